"""What every search shares: annealing, genetic parameters, and running CP-SAT and MIP solvers within a budget."""
