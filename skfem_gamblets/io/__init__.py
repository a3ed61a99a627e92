"""Files in, VTK out."""
