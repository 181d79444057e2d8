"""Periodic jobs that every worker runs."""
