"""A read-only web server on loopback. The page polls it, so there is no open stream to hold up an exit."""

import json
import socket
import threading
from collections.abc import Callable
from dataclasses import asdict
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from typing import Any, Self

from streaming_ep import Report
from streaming_ep.common.errors import InputError
from streaming_ep.report.phrases import rate_unit
from streaming_ep.report.summary import summarise

from ...base.extras import require
from ...base.health import Health
from ...base.turns import give_way
from ..flux_graph import CYCLE_COLOURS, flux_graph
from ..history import History, changes, charted, useful_range
from ..intervals import condition_intervals
from ..lines import report_json
from .exports import conditions_csv, cycles_csv, history_csv, metrics

_LOCAL_NAMES = ("localhost", "127.0.0.1", "[::1]")
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; frame-ancestors 'none'"
)
_JSON = "application/json"
_CSV = "text/csv; charset=utf-8"
_SCRIPT = "text/javascript; charset=utf-8"


class Page:
    """A sink that serves the reports at `url` until it is closed. Port 0 takes any free port."""

    charts = True

    def __init__(self, port: int = 0, *, title: str = "", health: Callable[[], Health] | None = None) -> None:
        require("serve")
        self.history = History()
        self._title = title
        self._health = health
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
            "/history.csv": (_CSV, lambda: history_csv(self.history)),
            "/cycles.csv": (_CSV, lambda: cycles_csv(self.history.latest)),
            "/conditions.csv": (_CSV, lambda: conditions_csv(self.history.latest)),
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
        self._server.shutdown()
        self._server.server_close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _view(self) -> dict[str, Any]:
        """What the page draws, already worded and laid out."""
        report = self.history.latest
        points = charted(self.history.points)
        view: dict[str, Any] = {"title": self._title, "input": str(self._health()) if self._health else None}
        if report is None:
            return view
        series = {
            name: {
                part: [getattr(getattr(point, name), part, None) for point in points]
                for part in ("rate", "low", "high")
            }
            for name in ("answer", "recent_answer", "by_edges", "visible")
        }
        return view | {
            "summary": asdict(summarise(report, most_cycles=25)),
            "details": asdict(summarise(report, details=True, most_cycles=25)),
            "colours": CYCLE_COLOURS,
            "signal": report.signal and asdict(report.signal),
            "conditions": [interval._asdict() for interval in condition_intervals(report)],
            "graph": asdict(flux_graph(report)),
            "history": {
                "elapsed": [point.elapsed for point in points],
                "range": useful_range(points),
                "changes": changes(points),
                **series,
            },
            "units": {"time": report.time_unit, "rate": rate_unit(report)},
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
