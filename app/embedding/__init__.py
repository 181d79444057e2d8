"""A problem and options in, plans out. No I/O."""
