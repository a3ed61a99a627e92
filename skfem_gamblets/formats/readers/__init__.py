"""One reader a file. Each has a function from a path to `Contents`."""
