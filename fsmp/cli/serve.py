"""The app command."""

import gc
import math
import signal
import sys
from argparse import Namespace
from pathlib import Path

from fsmp.common.errors import whole_number
from fsmp.hosting import host
from fsmp.hosting.storage import require_store
from fsmp.jit import compiling
from fsmp.methods import warmup
from fsmp.report.remote import RemoteServer


def app_script() -> Path:
    """A wheel carries the app inside the package; a checkout has it at the top."""
    package = Path(__file__).parents[1]
    installed = package / "_app" / "server.py"
    return installed if installed.exists() else package.parent / "server.py"


def app(arguments: Namespace) -> None:
    gc.set_threshold(20_000)  # at Python's own 700, collecting takes a fifth of the start
    for cap in host.CAPS:
        cap.require(0, "")  # a mistyped setting should stop the start, not a visitor
    require_store()
    if address := host.publish_to():
        RemoteServer(address)
    compiling.request(warmup.every_set(), urgent=False)
    from streamlit.web import cli  # while the helpers compile

    options = {
        "server.address": arguments.address,
        "server.port": None
        if arguments.port is None
        else whole_number(arguments.port, "The port", 1, 65535),
        "server.baseUrlPath": arguments.base_path,
        "server.maxUploadSize": math.ceil(host.UPLOAD.value),
    }
    flags = [f"--{name}={value}" for name, value in options.items() if value is not None]
    # Uvicorn shuts down in order and then raises the signal again, which would count as a failure.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    cli.main(["run", str(app_script()), *flags], prog_name="streamlit")
