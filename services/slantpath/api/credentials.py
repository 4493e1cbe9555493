"""What a caller trusts, and how it shows who it is."""

import hashlib
import os
import re
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from slantpath.api.tls import Pem, read_pem
from slantpath.errors import InputError

FROM_ENVIRONMENT = ("token", "token_file", "ca_file", "cert_file", "key_file", "server_name")
MIN_TOKEN_CHARACTERS = 16
_TOKEN = re.compile(rf"[!-~]{{{MIN_TOKEN_CHARACTERS},1024}}")
# No host has such a name, so a driver's certificate can stand for nothing else.
_DRIVERS_DOMAIN = ".driver.slantpath.internal"


@dataclass(frozen=True)
class Credentials:
    """A caller's token and TLS files.

    With a `ca_file` the connection uses TLS. A file that is replaced is read again.
    """

    token: str | None = field(default=None, repr=False)
    """The token itself."""
    token_file: Path | str | None = None
    """A file that holds the token. Of several lines, the first is sent."""
    ca_file: Path | str | None = None
    """Use TLS, and trust this CA."""
    cert_file: Path | str | None = None
    """The caller's certificate, for mutual TLS."""
    key_file: Path | str | None = None
    """That certificate's key."""
    server_name: str | None = None
    """The name to expect in the service's certificate, if not the address's host. With a driver's
    own name, the token is turned into that driver's."""
    serves: bool = False
    """Whether the certificate is the one that the plant's services serve with."""
    own_credentials: tuple[str, ...] = ()
    """The devices whose drivers have credentials of their own."""

    def __post_init__(self) -> None:
        if self.token and self.token_file:
            raise InputError("give a token (SLANTPATH_TOKEN) or a file of one, not both")
        if bool(self.cert_file) != bool(self.key_file) or (self.cert_file and not self.ca_file):
            raise InputError(
                "a client's certificate needs SLANTPATH_CERT_FILE, SLANTPATH_KEY_FILE and"
                " SLANTPATH_CA_FILE together"
            )

    def with_environment(self) -> Self:
        """These credentials, except where SLANTPATH_TOKEN, SLANTPATH_CA_FILE and so on are set."""
        given: dict[str, Any] = {
            name: value
            for name in FROM_ENVIRONMENT
            if (value := os.environ.get(f"SLANTPATH_{name.upper()}"))
        }
        if given.keys() & {"token", "token_file"}:
            given = {"token": None, "token_file": None} | given
        if given.keys() & {"ca_file", "cert_file"}:
            given["serves"] = False
        return replace(self, **given)

    def towards(self, peer: str) -> Self:
        """These credentials, for the service or device of that name."""
        own = peer in self.own_credentials
        return replace(self, server_name=driver_name(peer)) if own else self

    @property
    def tls_files(self) -> list[Path | None]:
        files = self.ca_file, self.cert_file, self.key_file
        return [Path(file) if file else None for file in files]

    def read_pem(self) -> Pem | None:
        ca_file, cert_file, key_file = self.tls_files
        return read_pem(ca_file, cert_file, key_file, serves=self.serves) if ca_file else None

    def read_token(self) -> str | None:
        """The token to send. The holder of a driver's certificate gets only that driver's."""
        token, device = self._first_token(), device_named(self.server_name or "")
        return driver_token(token, device) if token and device else token

    def _first_token(self) -> str | None:
        if not self.token_file:
            return split_tokens(self.token, "the token")[0] if self.token else None
        try:
            text = Path(self.token_file).read_text(encoding="utf-8-sig", errors="replace")
        except OSError as error:
            # Without the path or its error, in case the token itself was given in its place.
            raise InputError(f"the token's file cannot be read: {error.strerror}") from None
        return split_tokens(text, str(self.token_file))[0]


def driver_name(device: str) -> str:
    """The one name in the certificate of a driver that has credentials of its own."""
    return device + _DRIVERS_DOMAIN


def device_named(name: str) -> str | None:
    return name.removesuffix(_DRIVERS_DOMAIN) if name.endswith(_DRIVERS_DOMAIN) else None


def driver_token(token: str, device: str) -> str:
    """What stands for a token at one driver, and is worth nothing elsewhere.

    The Helm chart makes the same, and has no HMAC. With the secret last, a hash that is extended
    is no other device's.
    """
    return hashlib.sha256(f"{driver_name(device)} {token}".encode()).hexdigest()


def split_tokens(text: str, where: str) -> list[str]:
    """The tokens in a text, one a line. A caller sends the first, and a service accepts all."""
    tokens = [line.strip() for line in text.splitlines() if line.strip()]
    if not tokens or not all(map(_TOKEN.fullmatch, tokens)):
        raise InputError(
            f"{where}: a token is {MIN_TOKEN_CHARACTERS} to 1024 ASCII characters with no space;"
            " `slantpath credentials create` makes some"
        )
    return tokens


# What a client that is given no credentials starts from. A command's --config sets it.
default_credentials: ContextVar[Callable[[], Credentials]] = ContextVar(
    "default_credentials", default=Credentials
)
