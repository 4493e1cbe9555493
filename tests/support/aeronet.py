"""A stand-in for AERONET's web service on loopback. Its own site and values are invented."""

import threading
import time
from contextlib import suppress
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

SITE = "Mirror_Flat"
NO_DATA = b"AERONET Data Download (Version 3 Direct Sun)\n"
ERROR_PAGE = (
    b"<html><head><style>p {color: red}</style></head>"
    b"<body><p>Error: Not enough parameters</p></body></html>"
)


def table(aod_by_day, level=1.5, site=SITE):
    """A reply whose AOD is the same at every wavelength."""
    lines = [
        "AERONET Version 3",
        f"Version 3: AOD Level {level:.1f}",
        "The following data are invented.",
        "Contact: PI=No_One; PI Email=no.one@example.org",
        "AERONET_Site,Date(dd:mm:yyyy),Time(hh:mm:ss),AOD_870nm,AOD_440nm",
        *(f"{site},{day:%d:%m:%Y},12:00:00,{aod},{aod}" for day, aod in aod_by_day.items()),
    ]
    return NO_DATA + "".join(f"{line}\n" for line in lines).encode()


def answer(content=b"", status=200, headers=None):
    def send(handler):
        handler.begin(status, {"Content-Length": len(content), **(headers or {})})
        handler.wfile.write(content)

    return send


def chunked(content, *, finished=True):
    """As the real service sends it: in chunks, with no length."""

    def send(handler):
        handler.begin(200, {"Transfer-Encoding": "chunked"})
        handler.wfile.write(b"%x\r\n%b\r\n" % (len(content), content) + b"0\r\n\r\n" * finished)

    return send


def stall(handler):
    handler.server.closing.wait()


def trickle(handler):
    """Never silent for long, and never done."""
    handler.begin(200, {})
    while not handler.server.closing.wait(0.02):
        handler.wfile.write(b" ")


class AeronetServer(ThreadingHTTPServer):
    """Plays `script`, one entry a request, and after it answers from `days`, by level."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/cgi-bin/print_web_data_v3"
        self.script = []
        self.days = {1.0: {}, 1.5: {}, 2.0: {}}
        self.queries = []
        self.arrivals_s = []
        self.closing = threading.Event()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def always(self, send):
        self.script = [send] * 100

    def asked(self):
        """The level and the two dates of each request since the last call."""
        queries, self.queries = self.queries, []
        return [_meaning(query) for query in queries]

    def usual_reply(self, query):
        level, start, end = _meaning(query)
        # The real service's daily averages spill over both ends of the period.
        start -= timedelta(days=1)
        days = {day: aod for day, aod in self.days[level].items() if start <= day <= end}
        return chunked(table(days, level) if days else NO_DATA)


def _meaning(query):
    (level,) = (int(name[3:]) / 10 for name in query if name.startswith("AOD"))
    start, end = (
        date(*(int(query[part + suffix]) for part in ("year", "month", "day")))
        for suffix in ("", "2")
    )
    return level, start, end


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_GET(self):
        server, query = self.server, dict(parse_qsl(urlsplit(self.path).query))
        send = server.script.pop(0) if server.script else server.usual_reply(query)
        server.arrivals_s.append(time.monotonic())
        server.queries.append(query)
        self.close_connection = True
        with suppress(ConnectionError):
            send(self)

    def begin(self, status, headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, str(value))
        self.end_headers()

    def log_message(self, *_):
        pass
