"""Everything that makes a schedule. Importing a family of methods declares them."""

from fsmp.methods import searches
from fsmp.methods.rules import constructive, ho_chang, least_idle, neh

__all__ = ["constructive", "ho_chang", "least_idle", "neh", "searches"]
