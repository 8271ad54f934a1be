import email
import email.policy
import socket

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from loopback.server import Reply, Server


class Mailbox:
    """A real SMTP server. It turns away the addresses in `refused`."""

    def __init__(self, login=None):
        """`login` is the user name and password that it asks for; None as the password takes any."""
        self.login = login
        self.messages, self.refused = [], set()
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self._controller = Controller(
            self, hostname="127.0.0.1", port=self.port, authenticator=self._check, auth_require_tls=False
        )

    def _check(self, server, session, envelope, mechanism, sent):
        user, password = self.login
        return AuthResult(
            success=sent.login.decode() == user and password in (None, sent.password.decode()), handled=False
        )

    def __enter__(self):
        self._controller.start()
        return self

    def __exit__(self, *error):
        self._controller.stop()

    def url(self, *addresses):
        return (
            f"mailto://127.0.0.1:{self.port}?from=secdef@example.org&to={','.join(addresses)}&mode=insecure"
        )

    async def handle_DATA(self, server, session, envelope):
        if self.login and not session.authenticated:
            return "530 Authentication required"
        if self.refused & set(envelope.rcpt_tos):
            return "450 Try later"
        self.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


class Hook(Server):
    def __init__(self, tls=None):
        super().__init__(tls)
        self.received, self.down = [], False
        self.apprise_url = self.url.replace("http", "json") + "/hook"

    def answer(self, request):
        if self.down:
            return Reply({}, 500)
        self.received.append(request.json())
        return Reply(b"ok")
