"""The Lagrangian bound: a price on each machine's time, and each job finding its way alone."""
