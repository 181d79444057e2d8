"""Storing topologies, and reporting on them."""
