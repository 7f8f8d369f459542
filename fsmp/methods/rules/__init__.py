"""Rules that give one job order, for one shop or many at once."""

from typing import Any


def __getattr__(name: str) -> Any:
    """Rules written from the 1.0 manual import `rising` from here. An import would be a circle."""
    if name != "rising":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from fsmp.methods.rules.constructive import rising

    return rising
