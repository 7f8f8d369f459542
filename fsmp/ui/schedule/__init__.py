"""The parts of /schedule."""
