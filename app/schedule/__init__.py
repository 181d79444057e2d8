"""Capacity over time, and solving for requests that have windows. No I/O."""
