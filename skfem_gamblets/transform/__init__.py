"""Exact and localized gamblets behind one protocol."""
