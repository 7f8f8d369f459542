"""Annealing on one job order with a rolling horizon. `horizon_annealing.py` has the phases."""
