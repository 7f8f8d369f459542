"""Methods that improve one job order."""
