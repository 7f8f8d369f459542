"""The Lagrangian bound, which relaxes the machines' capacity. `dual.py` is the way in."""
