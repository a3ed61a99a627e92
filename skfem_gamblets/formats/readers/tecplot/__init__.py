"""Tecplot's text files.

VTK's reader rounds to single precision, takes the zones of all times for one step, makes up values
that are missing, and cannot share variables between zones.
"""
