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
    secret = re.search(r"radlab_[\w-]{40,}", browser.post("/account/", {"name": "PC"}).text)[0]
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
