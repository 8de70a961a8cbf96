"""A read-only web server on loopback, which the page polls."""

import json
import socket
import threading
import time
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from typing import Any, Self

from streaming_ep import Report
from streaming_ep.common.errors import InputError
from streaming_ep.report.view import View

from ...base.extras import require
from ...base.health import Health
from ...base.turns import give_way
from ..history import History
from ..lines import report_json
from . import downloads
from .content import content_of
from .metrics import metrics

_LOCAL_NAMES = ("localhost", "127.0.0.1", "[::1]")
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; frame-ancestors 'none'"
)
_STALLED = 5.0  # seconds with no data, after which the page says so
_LONGEST_WAIT = 20.0  # seconds for which a page's question about the end is held open
_LAST_WORDS = 3.0  # seconds that open pages get to fetch the final figures
_JSON = "application/json"
_CSV = "text/csv; charset=utf-8"
_SCRIPT = "text/javascript; charset=utf-8"


class Page:
    """A sink that serves the live page until it is closed.

    Parameters
    ----------
    port
        On 127.0.0.1. With 0, any free one is taken.
    title
        The name of the source, for the top of the page.
    health
        Says how the input is doing, so that the page can show a stopped writer.

    Attributes
    ----------
    url
        Where the page is.

    Examples
    --------
    >>> from urllib.request import urlopen
    >>> from streaming_ep import EntropyProduction
    >>> with Page() as page:
    ...     page(EntropyProduction().report())
    ...     json.load(urlopen(page.url + "report"))["jumps"]
    0
    """

    charts = True

    def __init__(self, port: int = 0, *, title: str = "", health: Callable[[], Health] | None = None) -> None:
        require("serve")
        self.history = History()
        self._title = title
        self._health = health
        self._opened = time.monotonic()
        self._is_over = threading.Event()
        self._waiting: list[None] = []  # an entry for each open page
        self._done = threading.Semaphore(0)  # each releases it once it has the final figures
        try:
            self._server = _Server(("127.0.0.1", port), _Handler)
        except (OSError, OverflowError) as error:
            raise InputError(
                f"cannot serve on port {port}: {getattr(error, 'strerror', error)}. Choose another."
            ) from None
        here = files(__package__)
        self._server.routes = {
            "/": ("text/html; charset=utf-8", (here / "page.html").read_bytes),
            "/page.css": ("text/css; charset=utf-8", (here / "page.css").read_bytes),
            "/page.js": (_SCRIPT, (here / "page.js").read_bytes),
            "/plotly.js": (_SCRIPT, lambda: (files("plotly") / "package_data/plotly.min.js").read_bytes()),
            "/view": (_JSON, lambda: json.dumps(self._view(), allow_nan=False)),
            "/report": (_JSON, lambda: report_json(self.history.latest) if self.history.latest else None),
            "/charts.js": (_SCRIPT, (here / "charts.js").read_bytes),
            "/end": (_JSON, self._wait_for_the_end),
            "/end/seen": (_JSON, self._note_seen),
            "/history.csv": (_CSV, lambda: downloads.history_csv(self.history)),
            "/answer.csv": (_CSV, lambda: downloads.answer_csv(self._latest())),
            "/affinities.csv": (_CSV, lambda: downloads.affinities_csv(self._latest())),
            "/kinetics.csv": (_CSV, lambda: downloads.kinetics_csv(self._latest())),
            "/cycles.csv": (_CSV, lambda: downloads.cycles_csv(self._latest())),
            "/conditions.csv": (_CSV, lambda: downloads.conditions_csv(self._latest())),
            "/metrics": (
                "text/plain; version=0.0.4; charset=utf-8",
                lambda: metrics(self.history.latest, health() if health else None),
            ),
        }
        self.url = f"http://127.0.0.1:{self._server.server_port}/"
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()

    def __call__(self, report: Report) -> None:
        self.history(report)

    def close(self) -> None:
        """Open pages first get a moment to fetch the final figures."""
        if not self._is_over.is_set():
            waiting = len(self._waiting)
            self._is_over.set()
            deadline = time.monotonic() + _LAST_WORDS
            for _ in range(waiting):
                self._done.acquire(timeout=max(deadline - time.monotonic(), 0))
        self._server.shutdown()
        self._server.server_close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _latest(self) -> View | None:
        return View(report) if (report := self.history.latest) else None

    def _wait_for_the_end(self) -> str:
        """A browser slows the timers of a hidden tab, but not its answers, so the end is told this way."""
        self._waiting.append(None)
        try:
            return json.dumps(self._is_over.wait(_LONGEST_WAIT))
        finally:
            self._waiting.pop()

    def _note_seen(self) -> str:
        if self._is_over.is_set():
            self._done.release()
        return "true"

    def _view(self) -> dict[str, Any]:
        health = self._health() if self._health else None
        is_over = self._is_over.is_set()
        silence = None
        if health and not is_over:
            silence = time.monotonic() - self._opened if health.silent_for is None else health.silent_for
        return {
            "title": self._title,
            "input": str(health) if health and not is_over else None,
            "over": is_over,
            "stalled_for": round(silence) if silence and silence >= _STALLED else None,
            **content_of(self.history),
        }


class _Server(ThreadingHTTPServer):
    routes: dict[str, tuple[str, Callable[[], str | bytes | None]]]
    allow_reuse_address = not hasattr(socket, "SO_EXCLUSIVEADDRUSE")  # on Windows it would share a busy port


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 30

    def do_GET(self) -> None:
        give_way()
        # Another site's page can reach loopback under its own name, by DNS rebinding.
        host = self.headers.get("Host", "").lower()
        name, _, port = host.rpartition(":")
        if host not in _LOCAL_NAMES and not (name in _LOCAL_NAMES and port.isdigit()):
            return self.send_error(HTTPStatus.FORBIDDEN, "Use localhost or 127.0.0.1")
        route = self.server.routes.get(self.path.partition("?")[0])
        if route is None:
            return self.send_error(HTTPStatus.NOT_FOUND)
        content = route[1]()
        if content is None:
            return self.send_error(HTTPStatus.SERVICE_UNAVAILABLE, "No report yet")
        body = content.encode() if isinstance(content, str) else content
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", route[0])
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Content-Security-Policy", _POLICY)
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(body)
        return None

    def handle(self) -> None:
        try:
            super().handle()
        except ConnectionError:
            self.close_connection = True  # the browser left

    def log_message(self, format: str, *args: Any) -> None:
        """Requests would clutter the terminal."""
