"""Tables of points and values, as people and programs save them."""
