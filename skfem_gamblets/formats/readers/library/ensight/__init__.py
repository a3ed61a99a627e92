"""EnSight cases, read by VTK. Each part is a block."""
