"""Elasticity, absorption, advection and fitted materials, with truths from a finer mesh."""
