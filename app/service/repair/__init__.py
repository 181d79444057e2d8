"""Re-planning booked slices: after failures, for drains, and to defragment."""
