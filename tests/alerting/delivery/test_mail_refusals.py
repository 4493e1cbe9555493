"""Which of a mail server's refusals lose a mail. The answers are worded as real servers' are."""

import socket
from datetime import UTC, datetime

import pytest

from slantpath.alerting.delivery.destinations import destinations
from slantpath.alerting.delivery.messages import RefusedError
from slantpath.alerting.delivery.trial import send_test_notification
from slantpath.config.receivers import Smtp
from slantpath.errors import UnavailableError
from tests.support.receivers import MailServer
from tests.support.waiting import eventually

NEED_FULL_NAME = "504 5.5.2 <pc>: Helo command rejected: need fully-qualified hostname"
WAITS = [
    ("HELO", "550 Access denied"),
    ("MAIL", "553 5.1.8 Domain not found"),
    ("RCPT", NEED_FULL_NAME),
    ("RCPT", "550 Access denied - Invalid HELO name"),
    ("RCPT", "550 5.1.0 <plant@example.org>: Sender address rejected: User unknown"),
    ("RCPT", "550 5.1.1 <plant@example.org>: Sender address rejected: User unknown"),
    ("RCPT", "550 relay not permitted"),
    ("RCPT", "554 5.7.1 Service unavailable"),
    ("RCPT", "550 Administrative prohibition"),
    ("RCPT", "552 5.2.2 Mailbox full"),
    ("DATA", NEED_FULL_NAME),
    ("DATA", "550 5.7.60 SMTP; Client does not have permissions"),
    ("DATA", "554 5.2.252 SendAsDenied"),
    ("DATA", "550 5.4.5 Daily limit exceeded"),
    ("DATA", "550 5.7.1 rejected by DMARC policy"),
    ("DATA", "451 4.3.0 Try again"),
]
FINAL = [
    ("RCPT", "550 5.1.1 <ops@example.org>: Recipient address rejected: User unknown"),
    ("RCPT", "550 5.1.10 Recipient not found"),
    ("DATA", "552 5.3.4 Message size exceeds fixed limit"),
    ("DATA", "554 5.6.0 Malformed content"),
    ("DATA", "554 5.7.1 Spam message rejected"),
]


class FussyServer(MailServer):
    """`answers` has the refusal of a command. As Postfix can, it demands a full name or address."""

    def __init__(self, port):
        super().__init__(port)
        self.answers, self.greeted_as = {}, None

    async def handle_HELO(self, _server, session, _envelope, name):  # noqa: N802
        session.host_name = self.greeted_as = name
        return self.answers.get("HELO", "250 mail")

    async def handle_EHLO(self, server, session, envelope, name, _offers):  # noqa: N802
        return [await self.handle_HELO(server, session, envelope, name)]

    async def handle_MAIL(self, _server, _session, envelope, address, _options):  # noqa: N802
        envelope.mail_from = address
        return self.answers.get("MAIL", "250 OK")

    async def handle_RCPT(self, *dialogue):  # noqa: N802
        if "." not in self.greeted_as:
            return NEED_FULL_NAME
        return self.answers.get("RCPT") or await super().handle_RCPT(*dialogue)

    async def handle_DATA(self, *dialogue):  # noqa: N802
        return self.answers.get("DATA") or await super().handle_DATA(*dialogue)


@pytest.fixture
def server(port, stopped_later):
    return stopped_later(FussyServer(port + 10)).start()


def send(server):
    (destination,) = destinations({"mail": Smtp(**server.settings)}).values()
    send_test_notification(destination, "psa", datetime.now(UTC))


def test_only_a_fault_of_the_mailbox_or_the_content_is_final(server, subtests):
    for command, answer in *WAITS, *FINAL:
        server.answers = {command: answer}
        expected = RefusedError if (command, answer) in FINAL else UnavailableError
        with subtests.test(f"{command} {answer}"), pytest.raises(expected, match=answer):
            send(server)


@pytest.mark.parametrize(
    ("machine", "greeting"), [("pc", "[127.0.0.1]"), ("pc.example.org", "pc.example.org")]
)
def test_the_greeting_is_a_full_name_or_an_address(server, monkeypatch, machine, greeting):
    monkeypatch.setattr(socket, "gethostname", lambda: machine)
    send(server)
    assert (server.greeted_as, len(server.mails)) == (greeting, 1)


def test_a_mail_waits_until_the_greeting_is_mended(delivery, server):
    delivery.start(mail=server.settings | {"helo_name": "pc"})
    delivery.fire("dust")
    (problem,) = eventually(delivery.host.health.problems)
    assert problem.problem.endswith(f"{NEED_FULL_NAME}; set helo_name")
    delivery.configure(mail=server.settings | {"helo_name": "psa.example.org"})
    assert eventually(lambda: server.subjects) == ["[FIRING] psa: dust, warning"]
    assert server.greeted_as == "psa.example.org"


def test_a_greeting_is_one_word(server):
    with pytest.raises(ValueError, match="must be a host's name"):
        Smtp(**server.settings, helo_name="the plant\n")
