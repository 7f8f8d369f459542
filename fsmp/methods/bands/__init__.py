"""The search on bands of one job order, for any objective."""
