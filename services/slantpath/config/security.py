"""The `security` section."""

import os
from enum import IntEnum
from typing import Any

from slantpath.api.credentials import Credentials
from slantpath.config.base import FilePath, Secret, Settings


class Role(IntEnum):
    """Each may do all that those below it may."""

    NONE = 0
    READ = 1
    OPERATE = 2


class Tls(Settings):
    """The files are PEM, from any issuer. A replaced one is taken up while the plant runs."""

    ca_file: FilePath
    """The certificate authority."""
    cert_file: FilePath
    """The services' certificate, which must come from that CA."""
    key_file: FilePath
    """Its key."""
    mutual: bool = False
    """Callers must show a certificate from the CA. Services show their own, so it must allow client
    use too."""
    server_name: str | None = None
    """The name that services expect in each other's certificate. By default the address's host."""
    renewal: str | None = None
    """What the warning before a certificate's end says to do, in place of its own advice."""


class Tokens(Settings):
    """Each holds one token a line, of at least 16 characters."""

    read: Secret | None = None
    """For values, streams and lists."""
    operate: Secret
    """For those, and for all that changes the plant or moves a device."""


class Security(Settings):
    """A plant listens on loopback and asks for no credentials until this says otherwise.

    `slantpath credentials create` makes the files, and prints this section.
    """

    tls: Tls | None = None
    """Encrypts the calls."""
    tokens: Tokens | None = None
    """What callers must send. Tokens without TLS work only on loopback, whatever the settings."""
    own_credentials: tuple[str, ...] = ()
    """The devices whose drivers have credentials of their own, from `slantpath credentials driver`.
    """
    allow_unauthenticated: bool = False
    """Listen beyond loopback with neither tokens nor mutual TLS."""
    public_metrics: bool = False
    """Serve the HTTP port on `network.listen_host`, and not on loopback. It has no TLS and no
    token. `allow_unauthenticated` implies this."""

    def credentials(self, role: Role = Role.READ) -> Credentials:
        """What a caller inside the plant needs for this role."""
        given: dict[str, Any] = {"own_credentials": self.own_credentials}
        if self.tls:
            given |= {"ca_file": self.tls.ca_file, "server_name": self.tls.server_name}
            if self.tls.mutual:
                given |= {"cert_file": self.tls.cert_file, "key_file": self.tls.key_file}
                given["serves"] = True
        if self.tokens and role:
            name = "read" if role is Role.READ and self.tokens.read else "operate"
            secret: Secret = getattr(self.tokens, name)
            if secret.file:
                given["token_file"] = secret.file
            else:
                given["token"] = secret.reveal(f"security.tokens.{name}")
        return Credentials(**given)

    def role_at_hand(self) -> Role:
        """The highest role whose token this process can read."""
        if self.tokens:
            for role, secret in (Role.OPERATE, self.tokens.operate), (Role.READ, self.tokens.read):
                if secret and _is_readable(secret):
                    return role
        return Role.NONE


def _is_readable(secret: Secret) -> bool:
    return os.access(secret.file, os.R_OK) if secret.file else bool(os.getenv(str(secret.env)))
