"""Everything that makes a schedule. Importing a family of methods declares them."""

from fsmp.methods import rules, searches

__all__ = ["rules", "searches"]
