"""Finding a method's best settings, or a new formula, and testing it on shops it never saw."""
