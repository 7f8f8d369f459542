"""The search for every objective and constraint."""
