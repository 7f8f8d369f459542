"""The path under which rules written from the 1.0 manual import `Batch`."""

from fsmp.methods.rules.batch import Batch

__all__ = ["Batch"]
