"""The server's own certificate, and those of the clients that it trusts."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from slantpath.api.addresses import is_loopback
from slantpath.api.tls import read_file
from slantpath.config.gateway import OpcUa
from slantpath.config.security import Security
from slantpath.errors import InputError

ADVICE = "`slantpath credentials opcua` makes one"
RENEWAL = (
    "move it and its key away, run `slantpath credentials opcua`, have the clients trust the new"
    " certificate, and restart the gateway"
)


class Identity(NamedTuple):
    certificate: x509.Certificate
    key: rsa.RSAPrivateKey
    application_uri: str


def checked_identity(settings: OpcUa, security: Security) -> Identity | None:
    """The server's certificate, if it has one. Refuses settings that are unsafe or unusable."""
    if not (settings.cert_file and settings.key_file):
        if is_loopback(settings.listen_host) or security.allow_unauthenticated:
            return None
        raise InputError(
            f"gateway.opcua.listen_host: anyone who reaches {settings.listen_host} could read or"
            f" forge the values, as the server has no certificate; {ADVICE}"
        )
    for path in settings.trusted_clients:
        if not path.is_dir():
            _certificate(path)
    certificate = _certificate(settings.cert_file)
    try:
        key = serialization.load_pem_private_key(read_file(settings.key_file), None)
    except (ValueError, TypeError) as error:
        raise InputError(f"{settings.key_file}: is not an unencrypted key in PEM form") from error
    if key.public_key() != certificate.public_key():
        raise InputError(f"{settings.key_file}: is not the key of {settings.cert_file}")
    if not (isinstance(key, rsa.RSAPrivateKey) and (uri := _application_uri(certificate))):
        raise InputError(
            f"{settings.cert_file}: OPC UA needs an RSA certificate that names a URI; {ADVICE}"
        )
    if not _is_in_date(certificate):
        raise InputError(f"{settings.cert_file}: is not valid today; {ADVICE}")
    return Identity(certificate, key, uri)


def distrust(presented: bytes | None, trusted: Sequence[Path]) -> str | None:
    """Why a client is not trusted, if it is not. The files are read anew each time."""
    if not presented:
        return "it neither signs nor encrypts"
    for certificate in _certificates(trusted):
        # A client may append its issuers' certificates to its own.
        if presented.startswith(certificate.public_bytes(serialization.Encoding.DER)):
            return None if _is_in_date(certificate) else "its certificate is not valid today"
    return "its certificate is not in `trusted_clients`"


def _certificates(paths: Sequence[Path]) -> Iterator[x509.Certificate]:
    for path in paths:
        for file in path.glob("*") if path.is_dir() else [path]:
            # A stray file in the folder shuts no one out.
            with suppress(InputError):
                yield _certificate(file)


def _certificate(path: Path) -> x509.Certificate:
    content = read_file(path)
    for load in x509.load_der_x509_certificate, x509.load_pem_x509_certificate:
        with suppress(ValueError):
            return load(content)
    raise InputError(f"{path}: is not a certificate in PEM or DER form")


def _application_uri(certificate: x509.Certificate) -> str | None:
    try:
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except x509.ExtensionNotFound:
        return None
    return next(iter(names.get_values_for_type(x509.UniformResourceIdentifier)), None)


def _is_in_date(certificate: x509.Certificate) -> bool:
    return certificate.not_valid_before_utc <= datetime.now(UTC) <= certificate.not_valid_after_utc
