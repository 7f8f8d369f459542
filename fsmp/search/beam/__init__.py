"""Beam search: one loop, and a guide for each kind of shop."""
