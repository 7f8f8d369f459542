"""Several methods, or several settings of one, side by side on one shop."""
