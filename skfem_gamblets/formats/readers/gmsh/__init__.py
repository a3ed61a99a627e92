"""Gmsh files, with their views as fields.

meshio's reader ignores the tags that say where a value belongs, keeps one step of a view, and
refuses a mesh in which only some elements have a physical group.
"""
