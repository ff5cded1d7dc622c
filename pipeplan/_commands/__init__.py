"""One module for each command: it reads the input, calls the packages below and makes a result."""
