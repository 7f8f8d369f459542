"""The envelope of what fsmp stores: JSON, mostly gzipped, that names its format and its version.

A pydantic model says what each format holds. Only what fails that model, or what the shop's own
checks refuse, counts as damage. Any other error is ours, and is not blamed on the file.
"""

import gzip
import json
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field, ValidationError

from fsmp.common.errors import InputError, quote
from fsmp.files import limits
from fsmp.files.formats.native import parse_json, require_version

LARGEST = 1e100  # sums and squares of stored numbers stay finite
Whole = Annotated[int, Field(ge=0, lt=2**63)]
Finite = (
    Annotated[int, Field(gt=-(10**100), lt=10**100)]
    | Annotated[float, Field(gt=-LARGEST, lt=LARGEST)]
)


@dataclass(frozen=True)
class Envelope:
    """One stored format. `noun` is what users call it.

    Files that were written before it had `format` in them are read if it `may_be_unnamed`.
    """

    format: str
    noun: str
    newest: int
    may_be_unnamed: bool = False

    def pack(
        self, content: Mapping[str, Any], version: int | None = None, effort: int = 1
    ) -> bytes:
        """`effort` is gzip's level."""
        heading = {"format": self.format, "version": version or self.newest}
        text = json.dumps({**heading, **content}, separators=(",", ":"))
        limits.require(len(text), limits.MOST_UNPACKED_BYTES, f"The {self.noun}", "unpacked bytes")
        return gzip.compress(text.encode(), effort, mtime=0)

    @contextmanager
    def opened(self, data: bytes | Mapping[str, Any], name: str) -> Iterator[Mapping[str, Any]]:
        """The content. What the block's models or checks refuse is reported as damage to `name`."""
        content = (
            data if isinstance(data, Mapping) else parse_json(self._unpacked(data, name), name)
        )
        unnamed = self.format if self.may_be_unnamed else None
        if not isinstance(content, Mapping) or content.get("format", unnamed) != self.format:
            raise InputError(f"{name} is no fsmp {self.noun}.")
        require_version(content.get("version"), self.newest, name)
        try:
            yield content
        except ValidationError as error:
            problem = error.errors()[0]
            place = ".".join(map(str, problem["loc"])) or error.title
            reason = problem["msg"].removeprefix("Value error, ").rstrip(".")
            raise InputError(f"{name} is damaged at {quote(place)}: {reason}.") from None
        except InputError as error:
            raise InputError(f"{name} is damaged. {error}") from None

    def _unpacked(self, data: bytes, name: str) -> bytes:
        if (
            data.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"{")
        ):  # some browsers unpack downloads
            return data
        size, stream, waiting = 0, zlib.decompressobj(wbits=31), data
        try:
            while not stream.eof:  # measure first, so that a bomb never fills memory
                piece = stream.decompress(waiting, limits.MEGABYTE)
                size, waiting = size + len(piece), stream.unconsumed_tail
                limits.require(size, limits.MOST_UNPACKED_BYTES, name, "or more unpacked bytes")
                if not piece and not stream.eof:
                    raise EOFError
            return zlib.decompress(data, wbits=31)
        except (zlib.error, EOFError):
            raise InputError(f"{name} is damaged, or is no fsmp {self.noun}.") from None
