"""An HTTP proxy on loopback before one server, which can answer in its place."""

import http.server
import json
import threading
from contextlib import contextmanager
from urllib.parse import urlsplit

import urllib3


class Proxy(http.server.ThreadingHTTPServer):
    """Whatever host a request names, it goes to `target`, unless `refusal` gives an answer."""

    daemon_threads = True

    def __init__(self, port, target, tls=None):
        super().__init__(("127.0.0.1", port), _Handler)
        self.url, self.target = f"{'https' if tls else 'http'}://127.0.0.1:{port}", target
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.requests = []
        self.refusal = lambda path, body: None

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    @contextmanager
    def refusing(self, status, message, when=lambda path, body: True):
        self.refusal = lambda path, body: (status, message) if when(path, body) else None
        try:
            yield
        finally:
            self.refusal = lambda path, body: None


class _Handler(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        parts = urlsplit(self.path)
        self.server.requests.append((self.path, self.headers, body))
        if refusal := self.server.refusal(parts.path, body):
            status, content = refusal[0], json.dumps({"message": refusal[1]}).encode()
        else:
            url, headers = f"{self.server.target}{parts.path}?{parts.query}", dict(self.headers)
            answer = urllib3.request(self.command, url, body=body, headers=headers, retries=False)
            status, content = answer.status, answer.data
        self.send_response(status)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_POST  # noqa: N815

    def log_message(self, *_):
        pass
