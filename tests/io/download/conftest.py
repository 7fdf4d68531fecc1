"""A server on loopback that answers as GEO's and GO's do."""

import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from ssgl_omics.io.download import cache, fetch, transfer


class Handler(BaseHTTPRequestHandler):
    """An answer is content, a status, (content, claimed length) or (status, headers).

    A list gives them in turn.
    """

    def do_GET(self):
        self.server.asked.append(self.path)
        self.server.login = self.headers["Authorization"]
        time.sleep(self.server.delay)
        answer = self.server.files.get(self.path, 404)
        answer = answer.pop(0) if isinstance(answer, list) else answer
        if isinstance(answer, int):
            return self.send_error(answer)
        content, length = answer if isinstance(answer, tuple) else (answer, len(answer))
        status, headers = 200, {"Content-Length": length}
        if isinstance(content, int):
            status, headers, content = content, length, b""
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(request, monkeypatch, tmp_path):
    """Starts with the `FILES` of the test's module."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.asked, server.delay, server.files = [], 0, dict(request.module.FILES)
        # Not even a default leads anywhere else.
        monkeypatch.setattr(fetch, "GEO_URL", server.url)
        monkeypatch.setattr(fetch, "GO_URL", server.url)
        monkeypatch.setattr(cache, "user_cache_path", lambda name: tmp_path / name)
        monkeypatch.setattr(transfer, "_PAUSES", (0,) * 5)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
