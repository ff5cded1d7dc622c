"""How the work is run: worker processes, Dask, the cache, the clock and progress reports."""
