"""The exact solver. All but `domains` import OR-Tools, which takes a while."""
