"""The corrosion core: arrays in, arrays out, no files. Internal; the public API is `pipeplan`."""
