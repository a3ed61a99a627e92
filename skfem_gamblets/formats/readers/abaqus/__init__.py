"""Abaqus and CalculiX input files: nodes, elements, sets and surfaces, in parts or flat.

meshio's reader knows nothing of parts and instances, and lacks many thermal elements.
"""
