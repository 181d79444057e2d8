"""Experiments on the algorithms. They need no server and no database."""
