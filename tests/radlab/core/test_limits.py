import sqlite3
from contextlib import closing
from ipaddress import ip_network

import pytest
from django.core.cache import cache
from django.db import connection
from django.test import Client
from rest_framework.throttling import UserRateThrottle

from radlab.core import accounts
from radlab.core.proxies import client_address
from tests.support.lab import api, file, signed_in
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


def test_the_limits_of_a_form_are_named_too(lab):
    client, route = api(lab.staff), f"/api/v1/campaigns/{lab.campaign.pk}/uploads/"
    nested = client.post(route, {"file": file(b"a"), "mapping": "[" * 100_000}, "multipart")
    assert (nested.status_code, "nested 20 deep" in nested.text) == (400, True)
    for sender, where in ((client, route), (signed_in(lab.staff), "/start/")):
        many = {"file": [file(b"a") for _ in range(101)]}
        answer = (
            sender.post(where, many, "multipart") if sender is client else sender.post(where, many)
        )
        assert (answer.status_code, "may have 100 files" in answer.text) == (400, True)


@pytest.mark.parametrize(
    ("route", "known"), [("devices", {"part_number": "A"}), ("analyses", {"kind": "distribution"})]
)
def test_an_error_is_short_however_long_the_request(lab, route, known):
    for unknown in ({f"key-{n}": 1 for n in range(20_000)}, {"k" * 10**6: 1}):
        answer = api(lab.staff).post(f"/api/v1/{route}/", known | unknown)
        assert (answer.status_code, len(answer.content) < 20_000) == (400, True)


def test_a_full_disk_is_not_blamed_on_the_database(lab):
    browser, page = signed_in(lab.staff), "/api/v1/campaigns/1/attachments/"
    assert lab.campaign.pk == 1

    def on_a_full_disk(execute, sql, *more):
        if "INSERT" in sql and "storedfile" in sql:
            with connection.wrap_database_errors, closing(sqlite3.connect(":memory:")) as tiny:
                tiny.executescript("PRAGMA max_page_count = 1; CREATE TABLE a (b)")
        return execute(sql, *more)

    with connection.execute_wrapper(on_a_full_disk):
        answer = browser.post(page, {"file": file(b"notes")})
    assert (answer.status_code, "disk is full" in answer.json()["detail"]) == (507, True)


def test_only_a_trusted_proxy_is_believed_about_the_client(rf, settings):
    def address(peer, forwarded):
        return client_address(rf.get("/", REMOTE_ADDR=peer, HTTP_X_FORWARDED_FOR=forwarded))

    assert address("192.0.2.1", "198.51.100.7") == "192.0.2.1"
    settings.TRUSTED_PROXIES = [ip_network("192.0.2.0/24")]
    assert address("192.0.2.1", "203.0.113.9, 198.51.100.7, 192.0.2.2") == "198.51.100.7"
    assert address("198.51.100.7", "203.0.113.9") == "198.51.100.7"
    assert address("192.0.2.1", "nonsense") == "192.0.2.1"
