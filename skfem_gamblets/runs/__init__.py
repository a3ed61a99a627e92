"""A file or a series becomes files: steps, resuming and executors."""
