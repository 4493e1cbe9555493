"""Where services listen."""

import ipaddress

from slantpath.errors import InputError

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 7410

# In the order of their ports. The drivers' ports follow.
SERVICES = ("processor", "calibration", "validator", "alerting")
# It keeps no state, runs only where it is asked for, and has its port after the drivers'.
GATEWAY = "gateway"


def default_address(service: str) -> str:
    return f"{LOOPBACK}:{DEFAULT_PORT + SERVICES.index(service)}"


def split_address(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not (host and "/" not in host and port.isdecimal() and 0 < int(port) < 65_536):
        raise InputError(f"{address!r} is not an address of the form HOST:PORT")
    return host.strip("[]"), int(port)


def join_address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
