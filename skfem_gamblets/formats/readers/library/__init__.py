"""Formats that the readers of PyVista and meshio take, which run in a process of their own."""
