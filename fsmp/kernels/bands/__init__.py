"""Annealing on a band of one job order, 32 moves at once, for any objective."""
