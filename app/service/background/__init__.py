"""Work that every worker does without being asked."""
