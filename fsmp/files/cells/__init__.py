"""Grids of cells, and what their numbers, dates and words mean."""
