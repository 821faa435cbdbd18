import pytest
from django.core.cache import cache
from django.test import Client
from rest_framework.throttling import UserRateThrottle

from radlab.core import accounts
from tests.support.lab import api, signed_in
from tests.support.processes import environment, radlab


def sign_in(actor, password):
    given = {"username": actor.user.username, "password": password}
    return Client().post("/login/", given).status_code


def test_ten_wrong_passwords_lock_that_account_until_it_gets_a_new_one(lab):
    assert [sign_in(lab.staff, "guess") for _ in range(10)] == [200] * 9 + [429]
    assert (sign_in(lab.staff, "pass"), sign_in(lab.viewer, "pass")) == (429, 302)
    accounts.set_password("command line", lab.staff.user, "fresh")
    assert sign_in(lab.staff, "fresh") == 302


def test_guesses_at_signing_count_too(lab):
    browser, page = signed_in(lab.reviewer), lab.categorization.get_absolute_url()
    for password in ["guess"] * 10 + ["pass"]:
        answer = browser.post(page, {"meaning": "approved", "password": password})
    lab.categorization.refresh_from_db()
    assert (answer.status_code, lab.categorization.status) == (429, "submitted")


def test_each_user_has_a_rate_of_calls(lab, monkeypatch):
    monkeypatch.setitem(UserRateThrottle.THROTTLE_RATES, "user", "2/min")
    cache.clear()
    answers = [api(lab.staff).get("/api/v1/devices/") for _ in range(3)]
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    assert int(answers[-1]["Retry-After"]) <= 60
    assert api(lab.viewer).get("/api/v1/devices/").status_code == 200


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("[" * 21 + "]" * 21, "nested 20 deep"),
        ("[" * 100_000, "nested 20 deep"),
        ('{"kind": "a\\u0000"}', "null character"),
        ('{"\\ud800": 1}', "surrogate"),
        ('{"value": 1e999}', "too large"),
    ],
    ids=range(5),
)
def test_a_body_beyond_the_limits_is_refused_by_cause(lab, body, cause):
    answer = api(lab.staff).post("/api/v1/analyses/", body, content_type="application/json")
    assert (answer.status_code, cause in answer.text) == (400, True)


@pytest.mark.parametrize(("form", "most"), [("multipart", 200), ("json", 10)])
def test_a_huge_request_is_refused_unread(lab, form, most):
    length = str(most * 2**20 + 1)
    answer = api(lab.staff).post("/api/v1/missions/", {}, form, CONTENT_LENGTH=length)
    assert (answer.status_code, f"may have {most} MB" in answer.json()["detail"]) == (413, True)


def test_the_deployment_check_is_clean_behind_tls(tmp_path):
    words = ("check", "--deploy", "--fail-level", "WARNING")
    done = radlab(*words, env=environment(tmp_path, RADLAB_HTTPS="1"))
    assert done.returncode == 0, done.stderr
