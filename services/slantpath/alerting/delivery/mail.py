"""Messages by SMTP, as plain text."""

import re
import smtplib
import socket
from collections.abc import Callable
from contextlib import closing, suppress
from datetime import datetime
from email.charset import QP, Charset
from email.header import Header
from email.message import Message
from email.utils import format_datetime, formataddr, parseaddr

from slantpath.alerting.delivery.messages import (
    RefusedError,
    is_resolved,
    message_id,
    one_line,
    out_of_reach,
    title,
    tls_context,
)
from slantpath.api.times import to_datetime
from slantpath.api.v1.alerting_pb2 import Alert
from slantpath.config.receivers import Smtp
from slantpath.errors import InputError, UnavailableError

PORTS = {"starttls": 587, "implicit": 465, "none": 25}
LOGIN_REQUIRED = 530
# Servers put off a refusal of the greeting or the sender until the recipient or the content is
# given, so only its status (RFC 3463) and its words tell what it is about.
NO_SUCH_MAILBOX = re.compile(r"5\.(1\.(1|2|3|6|10)|2\.1)\b")
ABOUT_US = re.compile(
    r"^5\.(1\.[78]|3\.[125]|[45]\.\d+|7\.(?![017]\b)\d+)\b|\b(helo|ehlo|sender|send ?as|"
    r"client host|relay(ing)?\b.{0,12}(denied|not)|(un)?authenticat|not verified|"
    r"spf\b|dkim\b|dmarc\b|quota|rate limit|b(lo|la)cklist)",
    re.IGNORECASE,
)


def send_mail(settings: Smtp, mailbox: str, alert: Alert, now: datetime) -> None:
    """Send to one of the recipients. The headers name them all."""
    message = _compose(settings, alert, now)
    try:
        with closing(_connect(settings)) as server:
            server.local_hostname = settings.helo_name or _own_name(server)
            if settings.tls == "starttls":
                server.starttls(context=tls_context(settings))
            if settings.username and settings.password:
                server.login(settings.username, settings.password.reveal("password"))
            server.ehlo_or_helo_if_needed()
            _require(*server.mail(parseaddr(settings.sender)[1]))
            _require(*server.rcpt(mailbox), final_if=NO_SUCH_MAILBOX.match)
            content = message.as_bytes(policy=message.policy.clone(linesep="\r\n"))
            _require(*server.data(content), final_if=lambda _: True)
            # The mail is accepted. A failure to say goodbye must not send it again.
            with suppress(OSError):
                server.quit()
    except smtplib.SMTPAuthenticationError as error:
        raise UnavailableError(f"refuses username and password ({error.smtp_code})") from None
    except smtplib.SMTPResponseException as error:
        raise UnavailableError(_said(error.smtp_code, error.smtp_error)) from None
    except smtplib.SMTPNotSupportedError as error:
        raise UnavailableError(f"does not suit the settings: {error}") from None
    except UnicodeEncodeError:
        raise InputError("username and password must be ASCII") from None
    except OSError as error:
        raise out_of_reach(error) from None


def _connect(settings: Smtp) -> smtplib.SMTP:
    # Given no name, smtplib looks up this machine's, which takes long without DNS.
    place = settings.host, settings.port or PORTS[settings.tls], "localhost"
    if settings.tls == "implicit":
        return smtplib.SMTP_SSL(*place, timeout=settings.timeout_s, context=tls_context(settings))
    return smtplib.SMTP(*place, timeout=settings.timeout_s)


def _own_name(server: smtplib.SMTP) -> str:
    """This machine's name if it is a full one, or else its address, as RFC 5321 asks."""
    name = socket.gethostname()
    if re.fullmatch(r"[\w-]+(\.[\w-]+)+", name, re.ASCII) or server.sock is None:
        return name
    address = server.sock.getsockname()[0].partition("%")[0]
    return f"[IPv6:{address}]" if ":" in address else f"[{address}]"


def _require(code: int, words: bytes, final_if: Callable[[str], object] = lambda _: False) -> None:
    """Raise unless this answer accepts. Only a fault of the mailbox or the message is final."""
    if 200 <= code < 300:
        return
    text = words.decode(errors="replace")
    final = code >= 500 and code != LOGIN_REQUIRED and final_if(text) and not ABOUT_US.search(text)
    raise (RefusedError if final else UnavailableError)(_said(code, text))


def _said(code: int, words: bytes | str) -> str:
    text = words.decode(errors="replace") if isinstance(words, bytes) else words
    advice = "; set helo_name" if re.search("helo|ehlo", text, re.IGNORECASE) else ""
    return f"answers {code} {one_line(text)[:200]}{advice}"


def _compose(settings: Smtp, alert: Alert, now: datetime) -> Message:
    domain = parseaddr(settings.sender)[1].rpartition("@")[2]
    subject = title(alert)
    is_plain = subject.isascii() and "=?" not in subject
    message = Message()
    # EmailMessage would decode whatever in a user's text looks like an encoded word.
    header = Header(subject, "us-ascii" if is_plain else "utf-8", header_name="Subject")
    message["Subject"] = header.encode()
    message["From"] = formataddr(parseaddr(settings.sender))
    message["To"] = ", ".join(formataddr(parseaddr(each)) for each in settings.to)
    message["Date"] = format_datetime(now)
    message["Message-ID"] = f"<{message_id(alert, resolved=is_resolved(alert))}@{domain}>"
    if is_resolved(alert):
        firing = f"<{message_id(alert, resolved=False)}@{domain}>"
        message["In-Reply-To"] = message["References"] = firing
    message["Auto-Submitted"] = "auto-generated"
    charset = Charset("utf-8")
    charset.body_encoding = QP
    message.set_payload(_body(alert), charset)
    return message


def _body(alert: Alert) -> str:
    facts = {
        "Plant": alert.plant,
        "Alert": f"{alert.name}, number {alert.id}",
        "Subject": alert.subject,
        "Severity": alert.severity,
        "Fired": f"{to_datetime(alert.fire_time):%F %T} UTC",
        "Resolved": f"{to_datetime(alert.end_time):%F %T} UTC" if is_resolved(alert) else "",
    }
    paragraphs = [
        "This alert rests on simulated devices." if alert.simulated else "",
        f"Resolved: {alert.summary}" if is_resolved(alert) else alert.summary,
        f"What to do: {alert.action}" if alert.action and not is_resolved(alert) else "",
        "\n".join(f"{name + ':':10}{one_line(fact)}" for name, fact in facts.items() if fact),
    ]
    return "\n\n".join(filter(None, paragraphs)) + "\n"
