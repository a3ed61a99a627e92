"""From a data set's points, cells and arrays to an operator on unknowns."""
