"""A table of results in, test results out."""
