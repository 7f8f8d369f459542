"""Numba code only: arrays in, arrays out. Nothing here validates its input."""
