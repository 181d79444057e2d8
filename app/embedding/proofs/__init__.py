"""Quick proofs that a slice cannot be embedded whole."""
