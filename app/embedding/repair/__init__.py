"""Re-plans booked slices with the search's kernels: as few moves as it finds, then few reroutes."""
