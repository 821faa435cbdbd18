import re
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from radlab.core import accounts
from radlab.core.audit import Actor
from radlab.core.models import Event, Token, User
from tests.support.lab import api, signed_in


def status(secret):
    return (
        Client().get("/api/v1/devices/", headers={"Authorization": f"Bearer {secret}"}).status_code
    )


def test_a_token_is_shown_once_stored_hashed_and_can_be_revoked(lab):
    browser = signed_in(lab.viewer)
    refused = browser.post("/account/", {"name": "PC", "password": "guess"})
    assert ("not your password" in refused.text, Token.objects.count()) == (True, 0)
    made = browser.post("/account/", {"name": "PC", "password": "pass"})
    secret = re.search(r"radlab_[\w-]{40,}", made.text)[0]
    assert status(secret) == 200
    assert (
        secret
        not in f"{Token.objects.values()}{Event.objects.values()}{browser.get('/account/').text}"
    )
    browser.post(f"/account/tokens/{Token.objects.get().pk}/revoke/")
    assert status(secret) == 401


def test_an_expired_token_is_refused(lab):
    secret = accounts.issue_token(lab.staff, "PC")[1]
    Token.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    assert status(secret) == 401


def test_only_a_site_administrator_creates_projects_and_sees_no_data_by_that(lab):
    assert api(lab.admin).post("/api/v1/projects/", {"name": "New"}).status_code == 403
    root = api(Actor(accounts.create_user("command line", "root", None, site_admin=True), "api"))
    made = root.post("/api/v1/projects/", {"name": "New"}).json()
    assert made["members"] == [{"user": "root", "role": "admin"}]
    assert root.get(f"/api/v1/devices/{lab.device.pk}/").status_code == 404


@pytest.mark.parametrize(("role", "expected"), [("admin", 200), ("reviewer", 403)])
def test_only_an_admin_sets_roles(lab, role, expected):
    member = {"user": lab.viewer.user.username, "role": "staff"}
    answer = api(getattr(lab, role)).post(f"/api/v1/projects/{lab.project.pk}/members/", member)
    assert answer.status_code == expected


def test_a_project_keeps_its_last_admin(lab):
    member = {"user": lab.admin.user.username, "role": ""}
    answer = signed_in(lab.admin).post(f"/projects/{lab.project.pk}/", member)
    assert (answer.status_code, "only admin" in answer.text) == (400, True)


def test_a_site_administrator_resets_revokes_and_deactivates_in_the_browser(lab):
    chief = accounts.create_user("command line", "chief", "pass", site_admin=True)
    browser, page = signed_in(Actor(chief, "browser")), lab.staff.user.get_absolute_url()
    first, second = api(lab.staff), api(lab.staff)
    password = re.search(r"<code>(.+)</code>", browser.post(page, {"reset": ""}).text)[1]
    assert User.objects.get(pk=lab.staff.user.pk).check_password(password)
    browser.post(f"/account/tokens/{lab.staff.user.tokens.last().pk}/revoke/")
    assert [one.get("/api/v1/devices/").status_code for one in (first, second)] == [401, 200]
    browser.post(page, {"email": ""})
    assert second.get("/api/v1/devices/").status_code == 401
    assert "cannot lock yourself out" in browser.post(chief.get_absolute_url(), {"email": ""}).text


@pytest.fixture
def chief(db):
    return Actor(accounts.create_user("command line", "chief", "pass", site_admin=True), "api")


def test_a_project_sees_what_an_administrator_did_to_its_members_accounts(lab, other_lab, chief):
    member = lab.reviewer.user
    accounts.set_password(chief, member, "taken over")
    accounts.change_user(chief, member, {"email": "secret@example.org"})
    accounts.revoke_token(chief, accounts.issue_token(lab.reviewer, "PC")[0])
    accounts.set_password(lab.reviewer, member, "their own")
    seen = api(lab.viewer).get("/api/v1/events/?record_type=user")
    assert [(one["user"], one["action"]) for one in seen.json()["results"]] == [
        ("chief", action) for action in ("token revoked", "changed", "password set")
    ]
    assert "secret@" not in seen.text
    assert api(other_lab.viewer).get("/api/v1/events/?record_type=user").json()["count"] == 0


def test_a_site_administrator_adds_and_changes_users_over_the_api(lab, chief):
    client, new = api(chief), {"username": "tester", "email": "tester@example.org"}
    assert api(lab.admin).post("/api/v1/users/", new).status_code == 403
    assert "too common" in client.post("/api/v1/users/", new | {"password": "password"}).text
    made = client.post("/api/v1/users/", new | {"password": "gamma-cell-60"}).json()
    assert made == new | {"id": made["id"], "is_active": True, "site_admin": False}
    assert User.objects.get(pk=made["id"]).check_password("gamma-cell-60")
    route = f"/api/v1/users/{made['id']}/"
    assert client.patch(route, {"is_active": False}).json()["is_active"] is False
    assert "cannot be renamed" in client.patch(route, {"username": "other"}).text


def test_a_member_sees_only_their_projects_people_and_cannot_promote_themselves(lab, other_lab):
    User.objects.filter(pk__in=[lab.staff.user.pk, other_lab.staff.user.pk]).update(email="a@b.org")
    client = api(lab.viewer)
    listed = client.get("/api/v1/users/").json()["results"]
    assert [(one["username"], one["email"]) for one in listed] == [
        ("ours-staff", ""),
        ("ours-viewer", ""),
    ]
    me = client.get("/api/v1/users/me/").json()["id"]
    assert client.patch(f"/api/v1/users/{me}/", {"site_admin": True}).status_code == 403
    taken = client.patch(f"/api/v1/users/{lab.staff.user.pk}/", {"password": "gamma-cell-60"})
    assert taken.status_code == 403
