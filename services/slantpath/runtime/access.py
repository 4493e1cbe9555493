"""Who may call what, and where a service may listen."""

import hashlib
import hmac
from collections.abc import Iterable
from functools import partial

import grpc
from google.protobuf import descriptor_pool
from google.protobuf.descriptor_pb2 import MethodOptions

from slantpath.api.addresses import GATEWAY, is_loopback
from slantpath.api.credentials import driver_name, driver_token, split_tokens
from slantpath.api.tls import Pem, read_pem
from slantpath.api.watched import Watched
from slantpath.config.base import Secret
from slantpath.config.plant import Plant
from slantpath.config.security import Role, Security, Tls
from slantpath.errors import (
    InputError,
    PermissionDeniedError,
    SlantpathError,
    UnauthenticatedError,
)

REFRESH_EVERY_S = 0.5

Metadata = Iterable[tuple[str, str | bytes]]


def role_needed(method: str) -> Role:
    """The role that a method requires. Only one marked as free of side effects is open to read."""
    if method.startswith("/grpc.health.v1.Health/"):
        return Role.NONE
    if method.startswith("/grpc.reflection."):
        return Role.READ
    try:
        found = descriptor_pool.Default().FindMethodByName(method[1:].replace("/", "."))
    except KeyError:
        return Role.OPERATE
    reads = found.GetOptions().idempotency_level == MethodOptions.NO_SIDE_EFFECTS
    return Role.READ if reads else Role.OPERATE


class Access:
    """A plant's tokens and certificates, as one service uses them. Refuses unsafe settings."""

    def __init__(self, plant: Plant, service: str = "") -> None:
        require_safe_listening("network", plant.network.listen_host, plant.security)
        tls, tokens = plant.security.tls, plant.security.tokens
        secrets = {Role.READ: tokens.read, Role.OPERATE: tokens.operate} if tokens else {}
        device = service if service in plant.devices else None
        if service == GATEWAY and not device and _can_do_without_operate(plant.security):
            del secrets[Role.OPERATE]
        self._digests = {
            role: Watched(partial(_read_digests, role, secret, device), [secret.file])
            for role, secret in secrets.items()
            if secret
        }
        if len(self._digests) > 1 and set.intersection(
            *(d.content for d in self._digests.values())
        ):
            raise InputError("security.tokens: read and operate hold the same token")
        self._mutual = bool(tls and tls.mutual)
        self.pem = _watched_pem(tls) if tls else None
        _check_own_credentials(plant, service)

    def refusal(self, needed: Role, metadata: Metadata) -> SlantpathError | None:
        """Why this call may not be made, if it may not."""
        if not (self._digests and needed):
            return None
        header = next((value for key, value in metadata if key == "authorization"), "")
        scheme, _, token = str(header).partition(" ")
        if scheme.lower() != "bearer":
            return UnauthenticatedError(
                f"this call needs a token of the {needed.name.lower()} role"
            )
        digest = _digest(token.strip())
        if (role := self._role_of(digest)) < needed:
            # The caller may have read a new token before this service has.
            self._refresh_tokens()
            role = self._role_of(digest)
        if role is Role.NONE:
            return UnauthenticatedError("the token is not one of this plant's")
        if role < needed:
            return PermissionDeniedError("this call needs the operate role, and the token has read")
        return None

    def listen(self, server: grpc.Server, address: str) -> None:
        if (pem := self.pem) is None:
            server.add_insecure_port(address)
            return
        in_use = pem.content

        def for_new_connection() -> grpc.ServerCertificateConfiguration | None:
            nonlocal in_use
            before, in_use = in_use, pem.refreshed()
            return None if in_use == before else _configuration(in_use)

        credentials = grpc.dynamic_ssl_server_credentials(
            _configuration(in_use),
            for_new_connection,  # type: ignore[arg-type]
            require_client_authentication=self._mutual,
        )
        server.add_secure_port(address, credentials)

    def refresh(self) -> float:
        """Reload replaced tokens and certificates, and return how long to pause.

        It raises while any file is unusable, and that file's last content stays in use.
        """
        self._refresh_tokens()
        problems = [watched.problem for watched in self._digests.values()]
        if self.pem:
            self.pem.refreshed()
            problems.append(self.pem.problem)
        if any(problems):
            raise InputError("; ".join(filter(None, problems)))
        return REFRESH_EVERY_S

    def _refresh_tokens(self) -> None:
        for watched in self._digests.values():
            watched.refreshed()

    def _role_of(self, digest: bytes) -> Role:
        matches = [
            role
            for role, watched in self._digests.items()
            for known in watched.content
            if hmac.compare_digest(digest, known)
        ]
        return min(matches, default=Role.NONE)


def require_safe_listening(section: str, host: str, security: Security) -> None:
    """Refuse a host beyond loopback that the plant's TLS and tokens do not guard."""
    if is_loopback(host):
        return
    if security.tokens and not security.tls:
        raise InputError(
            f"{section}.listen_host: tokens would reach {host} in clear; set security.tls too"
        )
    if not (
        security.tokens or (security.tls and security.tls.mutual) or security.allow_unauthenticated
    ):
        harm = "operate" if section == "network" else "read"
        raise InputError(
            f"{section}.listen_host: anyone who reaches {host} could {harm} the plant; run"
            " `slantpath credentials create`, or set security.allow_unauthenticated"
        )


def _digest(token: str) -> bytes:
    """A token's SHA-256. All have one length, so a comparison does not reveal a token's length."""
    return hashlib.sha256(token.encode(errors="replace")).digest()


def _can_do_without_operate(security: Security) -> bool:
    """The gateway only reads. Where it is given the operate token, it honours that too."""
    return security.role_at_hand() is Role.READ


def _check_own_credentials(plant: Plant, service: str) -> None:
    listed, tls = plant.security.own_credentials, plant.security.tls
    for name in listed:
        if name not in plant.devices:
            raise InputError(f"security.own_credentials: {name!r} is not in `devices`; remove it")
    if tls and service in listed:
        from slantpath.runtime.certificates import hosts_in

        if driver_name(service) not in hosts_in(tls.cert_file):
            raise InputError(
                f"security.own_credentials: lists {service}, but {tls.cert_file} is not its own;"
                " run it from the folder that `slantpath credentials driver` writes, or unlist it"
            )


def _read_digests(role: Role, secret: Secret, device: str | None) -> set[bytes]:
    """A driver also takes what a caller makes of its tokens, if that caller holds the same."""
    key = f"security.tokens.{role.name.lower()}"
    tokens = split_tokens(secret.reveal(key), key)
    if device:
        tokens += [driver_token(token, device) for token in tokens]
    return set(map(_digest, tokens))


def _watched_pem(tls: Tls) -> Watched[Pem]:
    files = tls.ca_file, tls.cert_file, tls.key_file
    return Watched(partial(read_pem, *files, serves=True), files)


def _configuration(pem: Pem) -> grpc.ServerCertificateConfiguration:
    assert pem.key is not None
    assert pem.cert is not None
    return grpc.ssl_server_certificate_configuration([(pem.key, pem.cert)], pem.ca)
