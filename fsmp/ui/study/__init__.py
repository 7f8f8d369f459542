"""The parts of /study."""
