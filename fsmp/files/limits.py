"""How much a file may hold. Each limit is checked before the memory is spent."""

from fsmp.common.errors import InputError

MEGABYTE = 1_000_000
MOST_BYTES = 50 * MEGABYTE
MOST_UNPACKED_BYTES = 300 * MEGABYTE
MOST_CELLS = 10_000_000
MOST_ROWS = 2_000_000
MOST_FILES = 5_000
MOST_TABLES = 1_000  # on one sheet


def require(count: int, most: int, name: str, what: str) -> None:
    if count > most:
        raise InputError(f"{name}: {count:,} {what} are more than the limit of {most:,}.")
