"""Which address leads where."""

import threading
from functools import partial

from starlette.routing import Route

from fsmp.report.remote import API
from fsmp.web import api, plain_pages, visitor_key

are_served = threading.Event()  # not where `app.py` runs as a plain script


def routes(base_path: str) -> list[Route]:
    """Streamlit puts its base path before its own routes only."""
    are_served.set()
    base = f"/{base_path.strip('/')}".rstrip("/")
    return [
        Route(f"{base}/r/assets/{{name}}", plain_pages.asset),
        Route(f"{base}/r/{{report_id}}", plain_pages.page),
        Route(f"{base}{API}", api.reports, methods=["GET", "POST"]),
        Route(f"{base}{API}/{{report_id}}", api.reports, methods=["DELETE", "PATCH"]),
        Route(
            f"{base}{visitor_key.ROUTE}", partial(visitor_key.renew, base or "/"), methods=["POST"]
        ),
    ]
