"""Booking, reading, resizing and releasing slices, and the templates that they come from."""
