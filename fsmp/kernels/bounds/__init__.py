"""The loops of the lower bounds."""
