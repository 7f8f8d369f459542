"""Everything that makes a schedule. Importing a family of methods declares them."""

from fsmp.methods import searches
from fsmp.methods.rules import constructive

__all__ = ["constructive", "searches"]
