"""The parts of /report."""
