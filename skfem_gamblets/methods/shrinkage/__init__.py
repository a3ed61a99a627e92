"""Shrinkage of gamblet coefficients, for noise of any law that can be simulated."""
