"""Annealing on a job order per stage, for the makespan on identical machines."""
