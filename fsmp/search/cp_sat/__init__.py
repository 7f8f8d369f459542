"""The constraint model for OR-Tools CP-SAT, and running it."""
