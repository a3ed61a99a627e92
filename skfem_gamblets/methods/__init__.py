"""The estimators, one a file, and the noise estimate."""
