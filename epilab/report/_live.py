"""Serves the watched reports' pages to this machine's browser, which reloads them by itself."""

import html
import secrets
import threading
from collections.abc import Iterable
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

# It asks whether the page has changed. The browser restores the place when it reloads.
_RELOAD = """<script>setInterval(async () => {
  const stamp = await fetch("?stamp").then(x => x.ok ? x.text() : "STAMP", () => "STAMP");
  if (stamp !== "STAMP") location.reload();
}, 250)</script>"""


class Live(ThreadingHTTPServer):
    """It listens on loopback, and has nothing but the pages given to `show`."""

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.pages: dict[str, Path] = {}
        # Other users of the machine, and other sites in the browser, cannot guess the address.
        self.root = f"/{secrets.token_urlsafe(12)}/"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    @property
    def address(self) -> str:
        only = quote(next(iter(self.pages))) if len(self.pages) == 1 else ""
        return f"http://127.0.0.1:{self.server_port}{self.root}{only}"

    def show(self, pages: Iterable[tuple[str, Path]]) -> None:
        self.pages = self.pages | dict(pages)

    def handle_error(self, *_request: Any) -> None:
        """A browser that hangs up is no news."""


class _Handler(BaseHTTPRequestHandler):
    server: Live

    def do_GET(self) -> None:
        path, _mark, query = self.path.partition("?")
        pages = {self.server.root + name: page for name, page in self.server.pages.items()}
        try:
            if path == self.server.root:
                links = (f'<p><a href="{quote(x)}">{html.escape(x)}</a>' for x in self.server.pages)
                return self._send("".join(links))
            page = pages[unquote(path)]
            stamp = str(page.stat().st_mtime_ns)
            if query == "stamp":
                return self._send(stamp)
            text = page.read_text("utf-8").replace(
                "default-src 'none';", "default-src 'none'; connect-src 'self';", 1
            )
            self._send(text + _RELOAD.replace("STAMP", stamp))
        except (KeyError, OSError):
            self.send_error(404)

    def _send(self, text: str) -> None:
        self.send_response(200)
        self.send_header("Content-Type", "text/html; charset=utf-8")
        self.send_header("Cache-Control", "no-store")
        self.send_header("Referrer-Policy", "no-referrer")
        self.end_headers()
        self.wfile.write(text.encode())

    def log_message(self, *_parts: Any) -> None:
        """The terminal is the build's."""
