"""Changes to one job order, scored by whichever decoder suits the shop."""
