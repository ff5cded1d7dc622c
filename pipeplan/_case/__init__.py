"""A case in memory. It is written out as a folder whenever it is used, so that the one reader checks it."""
