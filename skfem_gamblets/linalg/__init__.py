"""Solvers and compiled kernels for sparse symmetric matrices."""
