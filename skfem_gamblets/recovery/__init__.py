"""A smooth gradient at the nodes, from a finite-element solution or from a value in each cell."""
