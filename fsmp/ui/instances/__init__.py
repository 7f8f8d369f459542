"""The parts of /instances."""
