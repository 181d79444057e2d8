"""What all solvers share: the network, the problem, occupancy, routing and budgets."""
