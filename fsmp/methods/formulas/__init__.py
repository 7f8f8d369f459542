"""Formulas that users write for a job's key. They are parsed, and never run as code."""
