"""Messages by SMTP, as plain text."""

import smtplib
import socket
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
from slantpath.errors import InputError, SlantpathError, UnavailableError

PORTS = {"starttls": 587, "implicit": 465, "none": 25}
LOGIN_REQUIRED = 530


def send_mail(settings: Smtp, mailbox: str, alert: Alert, now: datetime) -> None:
    """Send to one of the recipients. The headers name them all."""
    message = _compose(settings, alert, now)
    try:
        with closing(_connect(settings)) as server:
            if settings.tls == "starttls":
                server.starttls(context=tls_context(settings))
            if settings.username and settings.password:
                server.login(settings.username, settings.password.reveal("password"))
            server.send_message(message, parseaddr(settings.sender)[1], [mailbox])
            # The mail is accepted. A failure to say goodbye must not send it again.
            with suppress(OSError):
                server.quit()
    except smtplib.SMTPRecipientsRefused as error:
        code, words = error.recipients[mailbox]
        # Status 5.7 is about our right to relay, which mending the settings will restore.
        raise _failure(code, words, may_be_final=not words.startswith(b"5.7.")) from None
    except smtplib.SMTPAuthenticationError as error:
        raise UnavailableError(f"refuses username and password ({error.smtp_code})") from None
    except smtplib.SMTPResponseException as error:
        about_message = isinstance(error, smtplib.SMTPDataError)
        raise _failure(error.smtp_code, error.smtp_error, may_be_final=about_message) from None
    except smtplib.SMTPNotSupportedError as error:
        raise UnavailableError(f"does not suit the settings: {error}") from None
    except UnicodeEncodeError:
        raise InputError("username and password must be ASCII") from None
    except OSError as error:
        raise out_of_reach(error) from None


def _connect(settings: Smtp) -> smtplib.SMTP:
    # Left to itself, smtplib looks up this machine's name, which takes long without DNS.
    place = settings.host, settings.port or PORTS[settings.tls], socket.gethostname()
    if settings.tls == "implicit":
        return smtplib.SMTP_SSL(*place, timeout=settings.timeout_s, context=tls_context(settings))
    return smtplib.SMTP(*place, timeout=settings.timeout_s)


def _failure(code: int, words: bytes | str, *, may_be_final: bool) -> SlantpathError:
    text = words.decode(errors="replace") if isinstance(words, bytes) else words
    final = may_be_final and code >= 500 and code != LOGIN_REQUIRED
    return (RefusedError if final else UnavailableError)(f"answers {code} {one_line(text)[:200]}")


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
