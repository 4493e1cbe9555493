"""Reads certificates and keys, and refuses with the cause what gRPC would only fail on later."""

import ssl
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from slantpath.errors import InputError


@dataclass(frozen=True)
class Pem:
    ca: bytes
    cert: bytes | None
    key: bytes | None = field(repr=False)


def read_pem(ca_file: Path, cert_file: Path | None, key_file: Path | None, *, serves: bool) -> Pem:
    """Read and check TLS files. A certificate that `serves` must be valid now under the CA."""
    cert, key = (read_file(file) if file else None for file in (cert_file, key_file))
    pem = Pem(read_file(ca_file), cert, key)
    client = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    server = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        client.load_verify_locations(ca_file)
    except OSError as error:
        raise InputError(f"{ca_file}: is not a CA's certificate in PEM form") from error
    if cert_file:
        try:
            server.load_cert_chain(cert_file, key_file, password="")
        except OSError as error:
            raise InputError(
                f"{cert_file} and {key_file}: are not a certificate and its unencrypted key"
            ) from error
    if serves:
        try:
            _shake_hands(client, server)
        except ssl.SSLError as error:
            cause = getattr(error, "verify_message", error.reason)
            raise InputError(
                f"{cert_file}: is not valid under the CA {ca_file} ({cause}); renew it, as with"
                " `slantpath credentials renew`, or `credentials driver` if it is a driver's own"
            ) from error
    return pem


def read_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error


def _shake_hands(client: ssl.SSLContext, server: ssl.SSLContext) -> None:
    """Run a TLS handshake in memory, the standard library's only way to verify a chain."""
    client.check_hostname = False
    there, back = ssl.MemoryBIO(), ssl.MemoryBIO()
    ends = client.wrap_bio(back, there), server.wrap_bio(there, back, server_side=True)
    for end in ends * 2:
        with suppress(ssl.SSLWantReadError):
            end.do_handshake()
