"""XDMF files, as FEniCS, DOLFINx, meshio and ParaView write them.

VTK's reader crashes on DOLFINx's files, and each of meshio's two takes only one layout.
"""
