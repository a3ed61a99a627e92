"""What the default method costs, in simulations on the same mesh."""
