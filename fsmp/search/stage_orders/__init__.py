"""Annealing on a job order per stage. `stage_annealing.py` has the phases."""
