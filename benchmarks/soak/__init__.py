"""A seeded mix of all operations on two replicas, under kills and pauses, with its own ledger."""
