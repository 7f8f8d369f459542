"""Shops with one machine per stage and one job order."""
