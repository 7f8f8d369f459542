"""The stored form that all saved work shares: gzipped JSON with a format and a version."""

import gzip
import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from fsmp.common.errors import InputError, quote

FORMAT, VERSION = "fsmp-work", 1


def packed(content: dict[str, Any]) -> bytes:
    text = json.dumps({"format": FORMAT, "version": VERSION, **content}, separators=(",", ":"))
    return gzip.compress(text.encode(), 1, mtime=0)


@contextmanager
def unpacked(data: bytes | None) -> Iterator[dict[str, Any]]:
    """Whatever does not fit while the content is in use counts as damage."""
    try:
        content = json.loads(gzip.decompress(data or b""))
        if content["version"] != VERSION:
            raise InputError(
                f"It has format version {quote(content['version'])}, and this fsmp reads version "
                f"{VERSION}. Update fsmp."
            )
        yield content
    except InputError:
        raise
    except (
        OSError,
        EOFError,
        zlib.error,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
    ) as error:
        raise InputError("It is damaged.") from error
