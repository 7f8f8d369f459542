"""The parts of /design."""
