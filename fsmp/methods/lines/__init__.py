"""The searches for shops with one machine per stage."""
