"""The gateway's clients: HTTP, bare Modbus, and the independent `mbpoll` and node-opcua."""

import json
import re
import socket
import struct
import subprocess
import threading
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import requests

from tests.support.peers import debian_command, npm_project

# Within a test's block of ports, beyond those of the demo's services.
WEB, MODBUS, OPCUA = 20, 21, 22


def get(url, method="GET", **options):
    """The response, or an empty one that is not `ok` while nothing listens."""
    with requests.Session() as session:
        session.trust_env = False
        try:
            return session.request(method, url, timeout=20, **options)
        except requests.exceptions.SSLError:
            raise
        except requests.ConnectionError:
            nothing = requests.Response()
            nothing.status_code = 599
            return nothing


def loss_pct(estimate, range_m):
    """The loss and its uncertainty, by the rule that estimate.proto gives for its curve."""
    curve = estimate.curve
    per_km, deviation = (
        np.interp(np.log(range_m), np.log(curve.range_m), each)
        for each in (curve.coefficient_per_km, curve.coefficient_uncertainty_per_km)
    )
    passed = np.exp(-per_km * range_m / 1000)
    return 100 * (1 - passed), 100 * passed * deviation * range_m / 1000


def connect(port, source="127.0.0.1"):
    return socket.create_connection(("127.0.0.1", port), 20, (source, 0))


def rest_of(connection):
    """All that arrives until the other side ends the connection."""
    received = b""
    try:
        while more := connection.recv(65_536):
            received += more
    except ConnectionResetError:
        pass
    return received


def modbus_frame(pdu, transaction=7, unit=1):
    return struct.pack(">HHHB", transaction, 0, len(pdu) + 1, unit) + pdu


def modbus_answer(connection):
    header = connection.recv(7, socket.MSG_WAITALL)
    return header, connection.recv(int.from_bytes(header[4:6]) - 1, socket.MSG_WAITALL)


def modbus_call(connection, pdu):
    connection.sendall(modbus_frame(pdu))
    return modbus_answer(connection)[1]


def read_registers(connection, address, count, function=4):
    """Their bytes, or the exception's code."""
    answer = modbus_call(connection, struct.pack(">BHH", function, address, count))
    return answer[1] if answer[0] & 0x80 else answer[2:]


def mbpoll(port, *options):
    command = [*debian_command("mbpoll", "usr/bin/mbpoll"), "-1", "-0", "-B", "-o", 10, "-p", port]
    return subprocess.run(list(map(str, [*command, *options])), capture_output=True, text=True)


def mbpoll_read(port, kind, address, count):
    printed = mbpoll(port, "-t", kind, "-r", address, "-c", count, "127.0.0.1").stdout
    return [float(each) for each in re.findall(r"(?m)^\[\d+\]:\s+(\S+)", printed)]


@contextmanager
def node_opcua(folder, *arguments):
    """Runs tests/gateway/opcua_client, and gives a list that grows by each line that it prints."""
    project = npm_project(Path(__file__).parents[1] / "gateway/opcua_client")
    command, events = ["node", project / "client.js", folder, *map(str, arguments)], []

    def collect():
        for line in client.stdout:
            if line.startswith("{"):
                events.append(json.loads(line))

    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as client:
        reading = threading.Thread(target=collect)
        reading.start()
        try:
            yield events
        finally:
            client.kill()
            reading.join()
