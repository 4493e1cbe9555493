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
    ca_file: FilePath
    cert_file: FilePath
    key_file: FilePath
    mutual: bool = False
    server_name: str | None = None
    renewal: str | None = None


class Tokens(Settings):
    read: Secret | None = None
    operate: Secret


class Security(Settings):
    tls: Tls | None = None
    tokens: Tokens | None = None
    own_credentials: tuple[str, ...] = ()
    allow_unauthenticated: bool = False
    public_metrics: bool = False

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
