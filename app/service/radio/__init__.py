"""Cells: their index, the S-NSSAIs held on them, their policies, and coverage."""
