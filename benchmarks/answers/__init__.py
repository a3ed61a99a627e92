"""Known physics, and figures with error bars."""
