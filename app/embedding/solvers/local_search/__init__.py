"""The anytime search. Python drives it, stage by stage, and the kernels do the work."""
