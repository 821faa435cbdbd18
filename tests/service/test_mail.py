"""Each form of RADLAB_SMTP_URL, against a real mail server on loopback."""

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.support import tls
from tests.support.processes import environment, free_port, radlab


class Inbox(list):
    async def handle_DATA(self, server, session, envelope):
        self.append((session.auth_data, envelope.mail_from, envelope.rcpt_tos))
        return "250 OK"


def _any_login(server, session, envelope, mechanism, login):
    return AuthResult(success=True, auth_data=tuple(login))


@pytest.mark.filterwarnings("ignore:Session.login_data")
@pytest.mark.parametrize(
    ("start", "secured_by", "login"),
    [
        ("smtp://", None, None),
        ("smtp+tls://lab:p%40ss@", "tls_context", (b"lab", b"p@ss")),
        ("smtps://lab:p%40ss@", "ssl_context", (b"lab", b"p@ss")),
    ],
)
def test_mail_arrives(tmp_path, start, secured_by, login):
    (context, trusted), inbox, port = tls.server_context(tmp_path), Inbox(), free_port()
    server = Controller(
        inbox,
        "127.0.0.1",
        port,
        ready_timeout=60,
        authenticator=_any_login,
        # The server counts only STARTTLS as secure, not a connection that starts in TLS.
        auth_require_tls=secured_by != "ssl_context",
        **{secured_by: context} if secured_by else {},
    )
    env = environment(
        tmp_path,
        RADLAB_SMTP_URL=f"{start}127.0.0.1:{port}",
        RADLAB_MAIL_FROM="radlab@example.org",
        SSL_CERT_FILE=trusted,
    )
    server.start()
    try:
        done = radlab("sendtestemail", "staff@example.org", env=env)
    finally:
        server.stop()
    assert inbox == [(login, "radlab@example.org", ["staff@example.org"])], done.stderr
