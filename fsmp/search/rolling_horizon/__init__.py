"""Annealing on one job order with a rolling horizon, for any objective and most constraints."""
