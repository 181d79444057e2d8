"""Chooses the cells of a slice, for an area or a count. No I/O."""
