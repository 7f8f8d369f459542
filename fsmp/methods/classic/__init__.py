"""The search for the makespan on equal machines."""
