"""Every route is walked, so that a new one cannot be forgotten."""

import re

import pytest
from django.test import Client
from django.urls import URLResolver, get_resolver

from devices import actions, drafts
from devices.readers.mapping import FileMapping
from radlab.core.models import Event
from tests.support.lab import api, signed_in

PUBLIC = {"/healthz", "/login/", "/api/v1/schema/", "/api/v1/docs/"}


def _patterns(resolver, start="/"):
    for entry in resolver.url_patterns:
        route = start + str(entry.pattern).strip("^$")
        yield from _patterns(entry, route) if isinstance(entry, URLResolver) else [route]


def routes():
    """Each route with 1 for its id. In a fresh database, that is the first lab's record."""
    for route in _patterns(get_resolver()):
        route = re.sub(r"<int:\w+>|\(\?P<\w+>[^)]*\)", "1", route.replace("(?:docs/)?", "docs/"))
        yield route.replace("<slug:name>", "p_fail")


@pytest.fixture
def full_lab(lab):
    assert (lab.categorization.pk, lab.project.pk) == (1, 1)
    lab.new_line()
    lab.evaluate()
    actions.attach(lab.staff, lab.campaign, "ours.txt", b"ours")
    drafts.save_mapping(
        lab.admin, drafts.add(lab.admin, lab.campaign, "ours.csv", b"ours"), "ours", FileMapping()
    )
    return lab


def test_nobody_gets_past_the_login(full_lab):
    for route in set(routes()) - PUBLIC:
        for answer in (Client().get(route), Client().post(route)):
            sent_to_login = answer.status_code == 302 and answer.url.startswith("/login/")
            assert sent_to_login or answer.status_code == 401, route


def test_an_outsider_sees_nothing_of_the_project(full_lab, other_lab):
    browser = signed_in(other_lab.admin)
    for route in routes():
        for answer in (browser.get(route), browser.post(route)):
            assert not re.search(r"\bours\b", answer.text), route
            assert (
                answer.status_code in (404, 405) if "/1/" in route else answer.status_code < 500
            ), route
        browser.force_login(other_lab.admin.user)


def test_a_viewer_reads_and_changes_nothing(full_lab):
    browser, events = signed_in(full_lab.viewer), Event.objects.count()
    for route in set(routes()) - {"/logout/"}:
        assert browser.get(route).status_code < 500, route
        assert browser.post(route).status_code < 500, route
    assert Event.objects.count() == events


def test_every_page_opens_for_an_admin(full_lab):
    browser = signed_in(full_lab.admin)
    closed = {route for route in routes() if browser.get(route).status_code not in (200, 405)}
    need_a_query = {
        "/analyses/1/category/",
        "/api/v1/devices/1/comparison/",
        "/environments/combine/",
    }
    assert closed == {"/users/", "/projects/new/", *need_a_query}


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
        ("analyses", ours.hardness),
        ("analyses", flown | {"environment": shielded | {"id": ours.environment.pk}}),
        ("analyses", flown | {"environment": shielded, "strength": {"analysis": ours.p_fail.pk}}),
        ("categorizations", {"mission": theirs.mission.pk, "analysis": ours.p_fail.pk}),
    ]:
        answer = client.post(f"/api/v1/{route}/", body)
        assert (answer.status_code, "There is no" in answer.text) == (400, True), answer.text
