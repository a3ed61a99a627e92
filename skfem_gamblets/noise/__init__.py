"""What the noise is like."""
