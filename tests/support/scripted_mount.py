"""An Alpaca mount on loopback that misbehaves as a test tells it to.

It moves one step each time that it is asked for `slewing`, so its way does not depend on the load.
"""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

CONSTANTS = {
    "connected": True,
    "tracking": False,
    "atpark": False,
    "canslewaltazasync": True,
    "name": "Scripted",
    "description": "Scripted",
}


class ScriptedMount:
    def __init__(self, azimuth_deg, altitude_deg, step_deg=360, late_s=0, long_way=False):
        self.at, self.target = (azimuth_deg, altitude_deg), None
        self.visited, self.commands = [self.at], []
        self.in_slew = {}
        """What to do instead of answering a query in a slew: it gives a status and a text."""
        self.released = threading.Event()
        self._step_deg, self._late_s, self._long_way = step_deg, late_s, long_way
        self._starts_s = 0
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.mount = self
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        self.link = {
            "type": "alpaca",
            "host": "127.0.0.1",
            "port": self._server.server_port,
            "answer_timeout_s": 20,
        }

    def close(self):
        self.released.set()
        self._server.shutdown()
        self._server.server_close()

    def hang(self):
        self.released.wait()
        return 500, "too late"

    def answer(self, name, form):
        if self.target and name in self.in_slew:
            return self.in_slew[name]()
        value = CONSTANTS.get(name)
        if name == "slewtoaltazasync":
            self.target = float(form["Azimuth"][0]), float(form["Altitude"][0])
            self._starts_s = time.monotonic() + self._late_s
            self.commands.append(name)
        elif name == "abortslew":
            self.target = None
            self.commands.append(name)
        elif name == "slewing":
            value = self._step()
        elif name in ("azimuth", "altitude"):
            value = self.at[name == "altitude"]
        return 200, json.dumps({"Value": value, "ErrorNumber": 0, "ErrorMessage": ""})

    def _step(self):
        if not (target := self.target) or time.monotonic() < self._starts_s:
            return False
        across, up = target[0] - self.at[0], target[1] - self.at[1]
        # The long way is that of a mount whose cables do not let it cross north.
        across = across if self._long_way else (across + 180) % 360 - 180
        if max(abs(across), abs(up)) <= self._step_deg:
            self.at, self.target = target, None
        else:
            across, up = (min(max(d, -self._step_deg), self._step_deg) for d in (across, up))
            self.at = (self.at[0] + across) % 360, self.at[1] + up
        self.visited.append(self.at)
        return True


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        form = parse_qs(self.rfile.read(int(self.headers.get("Content-Length", 0))).decode())
        status, text = self.server.mount.answer(urlsplit(self.path).path.split("/")[-1], form)
        try:
            self.send_response(status)
            self.end_headers()
            self.wfile.write(text.encode())
        except OSError:
            self.close_connection = True

    do_PUT = do_GET  # noqa: N815

    def log_message(self, *_):
        pass
