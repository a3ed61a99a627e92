"""Many fields or steps on the workers of an executor."""
