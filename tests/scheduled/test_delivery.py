import logging

import pytest

import secdef_miner as sm
from loopback.receivers import Hook, Mailbox
from loopback.server import Reply, certified
from secdef_miner.scheduled import delivery
from secdef_miner.scheduled.config import read_config
from secdef_miner.scheduled.records import Digest, News

SECRET = "s3cr@t"
DIGEST = Digest("Bugs", "2020-W01", "2020-01-01", "week", [News(n, failure="It broke.") for n in "ABC"])


@pytest.fixture
def send(tmp_path):
    def to(url, digest=DIGEST):
        (path := tmp_path / "secdef.toml").write_text(f'notify = "{url}"\n[[projects]]\nsource = "a/b"\n')
        config = read_config(path)
        (recipient,) = delivery.recipients(config)
        delivery.send(recipient, digest, config)
        return recipient

    return to


@pytest.mark.parametrize(
    "start",
    [
        "mailto://bot@example.org:${PASSWORD}@HOST?",
        f"mailto://bot@example.org:{SECRET}@HOST?",
        "mailto://bot%40example.org:${PASSWORD}@HOST?",
        "mailto://${LOGIN}:${PASSWORD}@HOST?",
        "mailto://HOST?user=${LOGIN}&pass=${PASSWORD}&",
        "${WHOLE}?",
    ],
)
def test_a_user_name_that_is_an_address(serve, send, monkeypatch, start):
    mailbox = serve(Mailbox(login=("bot@example.org", SECRET)))
    host = f"127.0.0.1:{mailbox.port}"
    monkeypatch.setenv("LOGIN", "bot@example.org")
    monkeypatch.setenv("PASSWORD", SECRET)
    monkeypatch.setenv("WHOLE", f"mailto://bot@example.org:{SECRET}@{host}")
    send(start.replace("HOST", host) + "to=a@example.org&mode=insecure")
    (mail,) = mailbox.messages
    assert (mail["To"], mail["From"].addresses[0].addr_spec) == ("a@example.org", "bot@example.org")


def test_a_new_password_makes_no_new_recipient(serve, send):
    url = serve(Mailbox(login=("bot@example.org", None))).url("a@example.org")
    one, other = (send(url.replace("://", f"://bot@example.org:{word}@")) for word in ("old", "new"))
    assert one.id == other.id


def test_a_failure_gives_its_reason_and_no_secret(serve, send, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    locked, full, hook = serve(Mailbox(login=("bot", "other"))), serve(Mailbox()), serve(Hook())
    full.refused = {"a@example.org"}
    hook.intercept = lambda request: Reply(b"s3cr is wrong", 403)
    untrusted = serve(Hook(certified(tmp_path / "ca.pem")))
    with Hook() as closed:
        pass
    for url, reason in {
        locked.url("a@example.org").replace("://", "://bot:s3cr@"): r"refused the login \(SMTP 535\)",
        full.url("a@example.org"): r"for now refused the message .*450",
        full.url("a@example.org").replace("insecure", "starttls"): "does not offer STARTTLS",
        f"{hook.apprise_url}/s3cr": "answered HTTP 403 Forbidden",
        f"{untrusted.apprise_url}/s3cr": "certificate is not trusted",
        f"{closed.apprise_url}/s3cr": "connection was refused",
    }.items():
        with pytest.raises(sm.SourceError, match=reason) as failure:
            send(url)
        assert "s3cr" not in str(failure.value)
    assert [record for record in caplog.records if record.name == "apprise"] == []


def test_teams_gets_a_blank_line_for_each_break(serve, send, tmp_path):
    teams, plain = serve(Hook(certified(tmp_path / "ca.pem"))), serve(Hook())
    many = Digest("Bugs", "", "", "week", [News(f"P{n}", failure="It broke, alas.") for n in range(40)])
    for digest in (DIGEST, many):
        send(teams.url.replace("https", "workflows") + "/flow/signature?verify=no", digest)
    send(plain.apprise_url)
    short, long = (one["attachments"][0]["content"]["body"][-1]["text"] for one in teams.received)
    assert (short.count("\n\n"), short.count("\n"), plain.received[0]["message"].count("\n")) == (2, 4, 2)
    assert (len(long) <= 1000, "other projects" in long) == (True, True)


def test_a_webhook_gets_no_login_from_netrc(serve, send, tmp_path, monkeypatch):
    (tmp_path / "netrc").write_text("default login me password private\n")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    hook = serve(Hook())
    send(hook.apprise_url)
    assert "authorization" not in hook.requests[0].headers
