import re
import runpy

import pytest

from radlab.problems import Refusal
from tests.support.processes import ROOT, environment, radlab

WRONG = [
    ("RADLAB_SMTP_URL", "smtp+starttls://user:secret@mail.example.org"),
    ("RADLAB_SMTP_URL", "smtp://user:secret@mail.example.org?tls=1"),
    ("RADLAB_SMTP_URL", "smtps://user:secret@mail.example.org:port"),
    ("RADLAB_API_RATE", "100/5min"),
    ("RADLAB_API_RATE", "100/month"),
    ("RADLAB_HTTPS", "yes"),
    ("RADLAB_DEBUG", "2"),
    ("RADLAB_LEASE_SECONDS", "0"),
    ("RADLAB_JOB_SECONDS", "ten"),
    ("RADLAB_TIME_ZONE", "Mars/Olympus"),
    ("RADLAB_HOSTS", "https://radlab.example.org"),
    ("RADLAB_HOSTS", "radlab.example.org:8000"),
    ("RADLAB_WEBHOOK_HOSTS", "example.org/hook"),
    ("RADLAB_TRUSTED_PROXIES", "nginx"),
    ("RADLAB_URL", "radlab.example.org"),
    ("RADLAB_MAIL_FROM", "radlab"),
    ("REDIS_URL", "localhost:6379"),
    ("DATABASE_URL", "postgress://user:secret@host/name"),
]
RIGHT = {
    "RADLAB_SMTP_URL": "smtp+tls://user:secret@mail.example.org:2587",
    "RADLAB_API_RATE": "100/hour",
    "RADLAB_HTTPS": "0",
    "RADLAB_TIME_ZONE": "Europe/Madrid",
    "RADLAB_HOSTS": "radlab.example.org, .lab 10.0.0.4 [fd00::1] *",
    "RADLAB_TRUSTED_PROXIES": "127.0.0.1 172.16.0.0/12 ::1",
    "RADLAB_URL": "https://radlab.example.org/",
    "RADLAB_MAIL_FROM": "The lab <radlab@example.org>",
    "REDIS_URL": "rediss://:secret@cache.example.org/0",
    "DATABASE_URL": "postgresql://user:secret@host/name",
}
# These take any text, or are checked when they are first used, at the start too.
FREE = {"RADLAB_SECRET_KEY", "RADLAB_DATA_DIR"}


def settings():
    return runpy.run_path(str(ROOT / "radlab" / "settings.py"))


@pytest.mark.parametrize(("name", "value"), WRONG)
def test_a_wrong_setting_is_named_and_its_password_is_not(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(Refusal, match=f"The setting {name} ") as refused:
        settings()
    assert "secret" not in str(refused.value)


def test_the_usual_values_are_taken(monkeypatch):
    for name, value in RIGHT.items():
        monkeypatch.setenv(name, value)
    found = settings()
    assert (found["EMAIL_USE_TLS"], found["EMAIL_PORT"]) == (True, 2587)
    assert found["CSRF_TRUSTED_ORIGINS"] == ["https://radlab.example.org"]
    assert found["DATABASES"]["default"]["NAME"] == "name"


def test_every_setting_in_the_manual_is_checked():
    listed = re.findall(r"^\| `([A-Z_]+)` \|", (ROOT / "docs/operations.md").read_text(), re.M)
    assert set(listed) - FREE == {name for name, _ in WRONG}


def test_the_server_does_not_start_on_one(tmp_path):
    done = radlab("serve", "--port", 0, env=environment(tmp_path, RADLAB_API_RATE="100/5min"))
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert done.stderr.startswith("The setting RADLAB_API_RATE")
