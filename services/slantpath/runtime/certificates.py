"""Makes a plant's CA, certificates and tokens, as the files of one folder."""

import ipaddress
import os
import re
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Self
from urllib.parse import quote

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from slantpath.api.credentials import driver_name, split_tokens
from slantpath.api.tls import read_file
from slantpath.errors import InputError

CA_NAME = "Slantpath CA"
CA_LIFE = timedelta(days=7305)
# For machines whose clocks lag.
BACKDATING = timedelta(days=1)
TOKEN_FILES = ("read.token", "operate.token")

_HOST = re.compile(r"(\*\.)?[\w-]{1,63}(\.[\w-]{1,63})*", re.ASCII)
_PEM = serialization.Encoding.PEM
_Key = ec.EllipticCurvePrivateKey | rsa.RSAPrivateKey


@dataclass(frozen=True)
class Authority:
    """A plant's certificate authority (CA)."""

    key: ec.EllipticCurvePrivateKey
    certificate: x509.Certificate

    @classmethod
    def create(cls) -> Self:
        key, name = _new_key(), _name(f"{CA_NAME} {secrets.token_hex(4)}")
        signs_only = x509.KeyUsage(False, False, False, False, False, True, True, False, False)
        draft = (
            _draft(name, name, key, CA_LIFE)
            .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
            .add_extension(signs_only, critical=True)
        )
        return cls(key, draft.sign(key, hashes.SHA256()))

    @classmethod
    def load(cls, folder: Path) -> Self:
        try:
            key = serialization.load_pem_private_key(read_file(folder / "ca.key"), None)
            bundle = x509.load_pem_x509_certificates(read_file(folder / "ca.crt"))
        except (ValueError, TypeError) as error:
            raise InputError(f"{folder}: ca.key or ca.crt is damaged; restore it") from error
        for certificate in bundle:
            is_ours = certificate.public_key() == key.public_key()
            if is_ours and isinstance(key, ec.EllipticCurvePrivateKey):
                return cls(key, certificate)
        raise InputError(f"{folder}: ca.key and ca.crt are not from one `credentials create`")

    def files(self) -> dict[str, bytes]:
        return _pair("ca", self.key, self.certificate)

    def issue(self, hosts: Iterable[str], days: int) -> dict[str, bytes]:
        """Issue a key and certificate for the services on these hosts, and a pair for clients."""
        client = [ExtendedKeyUsageOID.CLIENT_AUTH]
        both = [*client, ExtendedKeyUsageOID.SERVER_AUTH]
        files = _pair("tls", *self._sign("Slantpath services", hosts, both, days))
        return files | _pair("client", *self._sign("Slantpath client", [], client, days))

    def issue_to_driver(self, device: str, days: int, *, calls: bool) -> dict[str, bytes]:
        """Issue a pair that stands for one driver. It is only a server's, unless it `calls`."""
        uses = [ExtendedKeyUsageOID.SERVER_AUTH]
        if calls:
            uses.append(ExtendedKeyUsageOID.CLIENT_AUTH)
        return _pair("tls", *self._sign("Slantpath driver", [driver_name(device)], uses, days))

    def _sign(
        self, holder: str, hosts: Iterable[str], uses: list[x509.ObjectIdentifier], days: int
    ) -> tuple[_Key, x509.Certificate]:
        key, life = _new_key(), timedelta(days=days)
        if datetime.now(UTC) + life > self.certificate.not_valid_after_utc:
            end = self.certificate.not_valid_after_utc
            raise InputError(
                f"the CA ends on {end:%Y-%m-%d}; give fewer --valid-days, or make a new CA"
            )
        issuer = x509.AuthorityKeyIdentifier.from_issuer_public_key(self.key.public_key())
        draft = (
            _draft(_name(holder), self.certificate.subject, key, life)
            .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
            .add_extension(x509.ExtendedKeyUsage(uses), critical=False)
            .add_extension(issuer, critical=False)
        )
        if names := [_host_name(host) for host in dict.fromkeys(hosts)]:
            draft = draft.add_extension(x509.SubjectAlternativeName(names), critical=False)
        return key, draft.sign(self.key, hashes.SHA256())


def opcua_files(plant: str, hosts: Iterable[str], days: int) -> dict[str, bytes]:
    """A self-signed certificate for the gateway. OPC UA's usual policies take only RSA keys."""
    key, name = rsa.generate_private_key(65_537, 2048), _name("Slantpath gateway")
    uri = x509.UniformResourceIdentifier(f"urn:slantpath:gateway:{quote(plant, safe='')}")
    names = x509.SubjectAlternativeName([uri, *map(_host_name, dict.fromkeys(hosts))])
    # Part 6 of OPC UA asks for these uses, and for that of signing itself.
    uses = x509.KeyUsage(True, True, True, True, False, True, False, False, False)
    roles = [ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH]
    issuer = x509.AuthorityKeyIdentifier.from_issuer_public_key(key.public_key())
    draft = (
        _draft(name, name, key, timedelta(days=days))
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(uses, critical=True)
        .add_extension(x509.ExtendedKeyUsage(roles), critical=False)
        .add_extension(issuer, critical=False)
        .add_extension(names, critical=False)
    )
    return _pair("opcua", key, draft.sign(key, hashes.SHA256()))


def hosts_in(certificate_file: Path) -> list[str]:
    """The host names and addresses in a certificate, which a renewal keeps."""
    if not (names := names_in(load_certificate(certificate_file))):
        raise InputError(f"{certificate_file}: is not a service's certificate")
    return names


def load_certificate(file: Path) -> x509.Certificate:
    try:
        return x509.load_pem_x509_certificate(read_file(file))
    except ValueError as error:
        raise InputError(f"{file}: is not a certificate in PEM form") from error


def names_in(certificate: x509.Certificate) -> list[str]:
    try:
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except (ValueError, x509.ExtensionNotFound):
        return []
    return [str(name.value) for name in names]


def new_token() -> str:
    return secrets.token_urlsafe(32)


def token_file(*tokens: str) -> bytes:
    return "".join(f"{token}\n" for token in tokens).encode()


def tokens_in(file: Path) -> list[str]:
    return split_tokens(read_file(file).decode("utf-8-sig", errors="replace"), str(file))


def save(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write the files so that each appears whole, and no secret is ever readable by others."""
    drafts = {name: folder / f".{name}.{secrets.token_hex(4)}" for name in files}
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        try:
            for name, draft in drafts.items():
                draft.touch(0o644 if name.endswith(".crt") else 0o600, exist_ok=False)
                with draft.open("wb") as file:
                    file.write(files[name])
                    file.flush()
                    os.fsync(file.fileno())
            for name, draft in drafts.items():
                draft.replace(folder / name)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from error


def _new_key() -> ec.EllipticCurvePrivateKey:
    return ec.generate_private_key(ec.SECP256R1())


def _name(common_name: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, common_name)])


def _host_name(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        if not _HOST.fullmatch(host):
            raise InputError(f"{host!r} is not a host's name or address; give no port") from None
        return x509.DNSName(host)


def _draft(
    subject: x509.Name, issuer: x509.Name, key: _Key, life: timedelta
) -> x509.CertificateBuilder:
    now, public = datetime.now(UTC), key.public_key()
    return (
        x509.CertificateBuilder(issuer, subject, public, x509.random_serial_number())
        .not_valid_before(now - BACKDATING)
        .not_valid_after(now + life)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(public), critical=False)
    )


def _pair(stem: str, key: _Key, certificate: x509.Certificate) -> dict[str, bytes]:
    plain = key.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return {f"{stem}.key": plain, f"{stem}.crt": certificate.public_bytes(_PEM)}
