"""What the kinds of receiver share: a message's identity and title, and a refusal."""

import ssl
import uuid
from collections.abc import Iterator

from slantpath.api.times import iso
from slantpath.api.v1.alerting_pb2 import Alert
from slantpath.config.receivers import BaseReceiver
from slantpath.errors import InputError, SlantpathError, UnavailableError


class RefusedError(SlantpathError):
    """The receiver will never take this message. It may take others."""


class BusyError(UnavailableError):
    """The receiver has said how long to leave it alone."""

    def __init__(self, message: str, pause_s: float) -> None:
        super().__init__(message)
        self.pause_s = pause_s


def is_resolved(alert: Alert) -> bool:
    return alert.state == "resolved"


def message_id(alert: Alert, *, resolved: bool) -> str:
    """A message's id, which is the same on every attempt.

    It includes the start time, since a new state folder reuses the alerts' ids.
    """
    name = f"slantpath:{alert.plant}/{alert.id}/{iso(alert.start_time)}/{resolved}"
    return str(uuid.uuid5(uuid.NAMESPACE_URL, name))


def title(alert: Alert) -> str:
    marks = ("[SIMULATED] " if alert.simulated else "") + f"[{alert.state.upper()}]"
    about = f" ({alert.subject})" if alert.subject else ""
    return one_line(f"{marks} {alert.plant}: {alert.name}{about}, {alert.severity}")


def one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def tls_context(settings: BaseReceiver) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
    except OSError as error:
        raise InputError(f"ca_file: cannot read {settings.ca_file} as PEM certificates") from error
    if settings.cert_file:
        try:
            context.load_cert_chain(settings.cert_file, settings.key_file, password="")
        except OSError as error:
            raise InputError(
                f"cert_file: cannot read {settings.cert_file} and its key as unencrypted PEM"
            ) from error
    return context


def out_of_reach(error: BaseException) -> UnavailableError:
    """The error for a failed connection, with the operating system's reason.

    A library's own message would hold the URL, which may be secret.
    """
    for cause in _causes(error):
        if isinstance(cause, ssl.SSLCertVerificationError):
            return UnavailableError(f"is not trusted ({cause.verify_message}); check ca_file")
        if isinstance(cause, TimeoutError):
            return UnavailableError("does not answer within timeout_s")
        if isinstance(cause, OSError) and isinstance(cause.errno, int):
            return UnavailableError(f"is out of reach ({cause.strerror})")
    return UnavailableError(f"is out of reach ({type(error).__name__})")


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__cause__ or error.__context__
