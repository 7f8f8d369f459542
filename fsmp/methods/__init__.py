"""Everything that makes a schedule. Importing a family of methods declares them."""

from fsmp.methods import dispatching, searches
from fsmp.methods.rules import constructive, ho_chang, least_idle, neh

__all__ = ["constructive", "dispatching", "ho_chang", "least_idle", "neh", "searches"]
