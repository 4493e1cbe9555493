"""Failures that a person can act on.

A message says what, where, and what to do. The command line prints it and exits with status 1;
a service answers with the gRPC status that each class names.
"""


class SlantpathError(Exception):
    """The base of every expected failure."""

    status = "UNKNOWN"
    for_commands: str | None = None
    """The message with the command's flags, where the library has put its arguments' names."""


class InputError(SlantpathError):
    """A file, setting or request is refused. Nothing was changed."""

    status = "INVALID_ARGUMENT"


class NotFoundError(SlantpathError):
    """What was asked for does not exist, or is too old to be served as current."""

    status = "NOT_FOUND"


class OutOfRangeError(SlantpathError):
    """A stream was asked to resume from a place that the journal has not reached."""

    status = "OUT_OF_RANGE"


class StateError(SlantpathError):
    """The request is valid, but something else must be put right first."""

    status = "FAILED_PRECONDITION"


class LimitError(SlantpathError):
    """The input or the load is past a stated limit."""

    status = "RESOURCE_EXHAUSTED"


class UnavailableError(SlantpathError):
    """A device or service does not answer now. Trying again later may work."""

    status = "UNAVAILABLE"


class TlsError(UnavailableError):
    """The two ends disagree about TLS. That may pass, while certificates are being replaced."""


class UnauthenticatedError(SlantpathError):
    """The call has no token, or one that the plant does not know."""

    status = "UNAUTHENTICATED"


class PermissionDeniedError(SlantpathError):
    """The token's role is too weak for the call."""

    status = "PERMISSION_DENIED"


class SlantpathWarning(UserWarning):
    """The request succeeded, but a person should look at what it did."""

    for_commands: str | None = None


def error_for_status(status: str) -> type[SlantpathError]:
    """The class that stands for a gRPC status."""
    kinds = SlantpathError.__subclasses__()
    return next((kind for kind in kinds if kind.status == status), SlantpathError)
