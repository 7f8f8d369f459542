"""The command line. Results go to standard output, and all else to standard error."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from fsmp.cli.commands import build_parser
from fsmp.common.errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a console may lack a name's letters
    module, function = arguments.run
    try:
        # Imported here, so that each command loads only what it needs.
        getattr(import_module(f"fsmp.cli.{module}"), function)(arguments)
        sys.stdout.flush()
    except InputError as error:
        print(f"fsmp: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
