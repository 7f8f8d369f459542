"""The parts of /paper."""
