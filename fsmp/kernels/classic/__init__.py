"""The fast paths for the makespan on equal machines, 32 candidates at once."""
