"""Denoise the steps of a series together. Start reading at `joint.py`."""
