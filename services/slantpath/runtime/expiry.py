"""Warns of certificates that are about to end: the health part `certificate`, and a metric."""

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from prometheus_client import CollectorRegistry, Gauge

from slantpath.api.credentials import device_named
from slantpath.api.tls import Pem
from slantpath.config.security import Tls
from slantpath.runtime.clock import Clock
from slantpath.runtime.logs import log

if TYPE_CHECKING:
    from cryptography.x509 import Certificate

NOTICE = timedelta(days=30)
# cert-manager renews when a third of the life is left, so a short one is overdue only after that.
NOTICE_SHARE_OF_LIFE = 0.25
NEW_CA = (
    "make a new CA with `slantpath credentials create`, or at your issuer, and change over to it"
    " as the manual's Security page says"
)


class Term(NamedTuple):
    """When a certificate that is in use ends, and what to do before then."""

    file: Path
    end: datetime
    notice: timedelta
    remedy: str

    @classmethod
    def of(cls, certificate: "Certificate", file: Path, remedy: str) -> "Term":
        end = certificate.not_valid_after_utc
        life = end - certificate.not_valid_before_utc
        return cls(file, end, min(NOTICE, NOTICE_SHARE_OF_LIFE * life), remedy)

    def problem(self, now: datetime) -> str | None:
        left, when = self.end - now, f"on {self.end:%Y-%m-%d at %H:%M} UTC"
        if left > self.notice:
            return None
        if left < timedelta():
            return f"{self.file} ended {when}, and new connections fail; {self.remedy}"
        # The count changes the text, so the log repeats it each day.
        countdown = f", in {left.days} days" if left.days > 1 else ""
        return f"{self.file} ends {when}{countdown}; {self.remedy}"


class Expiry:
    def __init__(self, metrics: CollectorRegistry, clock: Clock) -> None:
        self._clock = clock
        self.sources: list[Callable[[], Iterable[Term]]] = []
        self._gauge = Gauge(
            "slantpath_certificate_end_timestamp_seconds",
            "When a certificate that is in use ends",
            ["file"],
            registry=metrics,
        )

    def problem(self) -> str | None:
        terms = [term for source in self.sources for term in source()]
        for term in terms:
            self._gauge.labels(term.file).set(term.end.timestamp())
        now = self._clock.now()
        return ". ".join(filter(None, (term.problem(now) for term in terms))) or None


@lru_cache(maxsize=4)
def tls_terms(tls: Tls, pem: Pem) -> tuple[Term, ...]:
    """The first to end of the certificate's own chain, and of the CAs that vouch for it.

    Other CAs in the file do not count: during a change of CA, the old one is among them.
    """
    from cryptography import x509

    from slantpath.runtime.certificates import names_in

    assert pem.cert is not None
    try:
        chain, bundle = map(x509.load_pem_x509_certificates, (pem.cert, pem.ca))
    except (ValueError, x509.InvalidVersion) as error:
        # TLS itself is more lenient, and has taken them.
        log.warning("cannot tell when the certificates end", problem=str(error))
        return ()
    vouching: list[Certificate] = []
    while issuers := [
        each
        for each in bundle
        if each not in vouching and any(_issued(each, below) for below in vouching[-1:] or chain)
    ]:
        vouching.append(max(issuers, key=_end))
        if vouching[-1].issuer == vouching[-1].subject:
            break
    device = next(filter(None, map(device_named, names_in(chain[0]))), None)
    terms = [Term.of(min(chain, key=_end), tls.cert_file, _renewal(tls, chain[0], device))]
    if vouching and tls.ca_file != tls.cert_file:
        terms.append(Term.of(min(vouching, key=_end), tls.ca_file, NEW_CA))
    return tuple(terms)


def _end(certificate: "Certificate") -> datetime:
    return certificate.not_valid_after_utc


def _issued(issuer: "Certificate", certificate: "Certificate") -> bool:
    from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm

    try:
        certificate.verify_directly_issued_by(issuer)
    except (ValueError, TypeError, InvalidSignature, UnsupportedAlgorithm):
        return False
    return True


def _renewal(tls: Tls, certificate: "Certificate", device: str | None) -> str:
    from slantpath.runtime.certificates import CA_NAME

    if tls.renewal:
        return tls.renewal
    if CA_NAME not in certificate.issuer.rfc4514_string():
        return "have its issuer renew it, and replace the file"
    command = f"driver KEYS {device} FOLDER --config plant.yaml" if device else "renew KEYS"
    return f"run `slantpath credentials {command}`, where KEYS holds ca.key, and hand out the files"
