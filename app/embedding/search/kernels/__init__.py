"""The compiled part of the search. Kernels allocate nothing and never touch the interpreter."""
