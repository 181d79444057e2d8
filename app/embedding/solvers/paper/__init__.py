"""The four heuristics of Nguyen, Ambarani and Thai."""
