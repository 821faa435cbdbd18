"""Every route is walked, so that a new one cannot be forgotten."""

import re

import pytest
from django.apps import apps
from django.db.models import CharField, TextField, Value
from django.db.models.functions import Concat
from django.test import Client

from analyses import automatic
from analyses.intake import actions as intake
from analyses.reporting import letterheads
from analyses.reviews import exceptions
from analyses.reviews.models import ScopeException
from devices import actions, drafts
from radlab.core import webhooks
from radlab.core.models import Event, Webhook
from radlab.formats.mapping import FileMapping
from tests.support import files, reports
from tests.support.lab import api, file, signed_in, work
from tests.support.routes import routes

PUBLIC = {"/healthz", "/readyz", "/login/", "/api/v1/schema/", "/api/v1/docs/"}
TEXTS = {
    *("name", "part_number", "manufacturer", "code", "serial", "unit", "description", "reference"),
    *("comment", "reason", "part", "summary", "file_name", "record_name", "facility", "error"),
    *("subject", "headline", "remarks", "customer", "markings"),
}


@pytest.fixture
def full_lab(lab):
    assert (lab.categorization.pk, lab.project.pk) == (1, 1)
    webhooks.add(lab.admin, Webhook(name="ours", url="http://127.0.0.1:1/ours"))
    lab.limit(lab.campaign, "hFE", below=150)
    work(automatic.assess(lab.staff, lab.campaign))
    own = ScopeException(line=lab.new_line(), parameter="hFE", below=140, reason="ours")
    exceptions.add(lab.staff, own)
    lab.evaluate()
    letterheads.change(lab.admin, lab.project, {"name": "ours", "logo": file(reports.logo())})
    reports.sign(lab, reports.made(lab))
    intake.drop(lab.staff, lab.project, [("ours.csv", files.gains())])
    actions.attach(lab.staff, lab.campaign, "ours.txt", b"ours")
    drafts.save_mapping(
        lab.staff,
        drafts.add(lab.staff, lab.campaign, "ours.csv", files.gains()),
        "ours",
        FileMapping(),
    )
    return lab


def test_nobody_gets_past_the_login(full_lab):
    for route in set(routes()) - PUBLIC:
        for answer in (Client().get(route), Client().post(route)):
            sent_to_login = answer.status_code == 302 and answer.url.startswith("/login/")
            assert sent_to_login or answer.status_code == 401, route


def test_an_outsider_sees_nothing_of_the_project(full_lab, other_lab):
    browser = signed_in(other_lab.admin)
    for route in set(routes()) - PUBLIC:
        for answer in (browser.get(route), browser.post(route)):
            assert not re.search(rb"\bours\b", answer.content), route
            hidden = (403,) if route.startswith("/users/") else (404, 405)
            assert answer.status_code in (hidden if "/1/" in route else range(500)), route
        browser.force_login(other_lab.admin.user)


def test_a_viewer_reads_and_changes_nothing(full_lab):
    browser, events = signed_in(full_lab.viewer), Event.objects.count()
    for route in set(routes()) - PUBLIC - {"/logout/"}:
        assert browser.get(route).status_code < 500, route
        assert browser.post(route).status_code < 500, route
    assert Event.objects.count() == events


def forbidden(actor):
    browser = signed_in(actor)
    return {
        route
        for route in set(routes()) - PUBLIC - {"/logout/"}
        if not route.endswith(
            ("/report/", "/bundle/", "/pdf/")
        )  # Slow, and even a viewer may fetch them.
        and route != "/api/v1/reports/1/sign/"  # Open to one person, whatever the role.
        and 403 in (browser.get(route).status_code, browser.post(route).status_code)
    }


def test_each_role_opens_only_its_own_doors(full_lab):
    staff, reviewer, admin = map(forbidden, (full_lab.staff, full_lab.reviewer, full_lab.admin))
    assert admin <= reviewer <= staff
    assert {"/users/", "/users/1/", "/projects/new/"} <= admin
    assert {"/missions/1/sign/", "/api/v1/categorizations/1/approve/"} <= staff - reviewer
    assert reviewer - admin == {
        *("/projects/1/", "/projects/1/edit/", "/projects/1/webhooks/", "/webhooks/1/"),
        *("/projects/1/letterhead/", "/api/v1/projects/1/letterhead/"),
    }


def test_markup_in_a_name_never_reaches_a_page_as_markup(full_lab):
    for model in apps.get_models():
        for field in model._meta.fields if model._meta.app_label != "contenttypes" else ():
            if field.name in TEXTS and isinstance(field, CharField | TextField):
                model._base_manager.update(**{field.name: Concat(field.name, Value("<x-ours>"))})
    browser, escaped = signed_in(full_lab.admin), 0
    for route in routes():
        answer = browser.get(route)
        if answer.get("Content-Type", "").startswith("text/html"):
            assert "<x-ours>" not in answer.text, route
            escaped += "&lt;x-ours&gt;" in answer.text
    assert escaped > 30


def test_every_page_opens_for_an_admin(full_lab):
    browser = signed_in(full_lab.admin)
    closed = {route for route in routes() if browser.get(route).status_code not in (200, 405)}
    need_a_query = {
        "/analyses/1/category/",
        "/api/v1/devices/1/comparison/",
        "/api/v1/missions/1/plan/",
        "/environments/combine/",
    }
    assert closed == {"/readyz", "/users/", "/users/1/", "/projects/new/", *need_a_query}


def test_ids_of_another_project_are_refused_inside_a_request(full_lab, other_lab):
    ours, theirs, client = full_lab, other_lab, api(other_lab.admin)
    flown = {"kind": "p_fail", "strength": theirs.hardness}
    shielded = {"id": theirs.environment.pk, "shielding_mm": 4}
    line = {"mission": theirs.mission.pk, "device": theirs.device.pk, "shielding_mm": 4}
    for route, body in [
        ("devices", {"part_number": "A", "project": ours.project.pk}),
        ("lots", {"device": ours.device.pk, "code": "A"}),
        ("campaigns", {"lot": ours.lot.pk, "name": "A"}),
        ("missions", {"environment": ours.environment.pk, "name": "A", "max_p_fail": 0.1}),
        ("lines", line | {"device": ours.device.pk}),
        ("lines", line | {"mission": ours.mission.pk}),
        ("lines", line | {"flight_lot": ours.lot.pk}),
        ("lines", line | {"evidence": [ours.strength.pk]}),
        ("exceptions", {"line": 1, "effect": "tid", "reason": "A"}),
        (f"missions/{theirs.mission.pk}/plan", {"shielding_mm": 4, "lot": ours.lot.pk}),
        ("reports", {"campaign": ours.campaign.pk}),
        ("reports", {"campaign": theirs.campaign.pk, "analyses": [ours.strength.pk]}),
        ("reports", {"campaign": theirs.campaign.pk, "supersedes": 1}),
        ("analyses", ours.hardness),
        ("analyses", flown | {"environment": shielded | {"id": ours.environment.pk}}),
        ("analyses", flown | {"environment": shielded, "strength": {"analysis": ours.p_fail.pk}}),
        ("categorizations", {"mission": theirs.mission.pk, "analysis": ours.p_fail.pk}),
    ]:
        answer = client.post(f"/api/v1/{route}/", body)
        assert (answer.status_code, "There is no" in answer.text) == (400, True), answer.text
