"""The algorithms. Each takes a problem and options, and returns a solution."""
