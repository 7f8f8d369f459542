"""A visitor's work, kept from one visit to the next."""
