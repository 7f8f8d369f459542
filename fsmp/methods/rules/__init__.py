"""Rules that give one job order, for one shop or many at once."""
