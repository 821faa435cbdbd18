import pytest

from devices.models import Device, Lot
from radlab.core import accounts, audit
from radlab.core.models import Role
from tests.support.lab import api, signed_in


def test_a_change_writes_who_before_after_and_why(lab):
    edit = {"part_number": "2N2222", "reason": "A typo."}
    signed_in(lab.reviewer).post(f"/devices/{lab.device.pk}/edit/", edit)
    event = audit.history(lab.device)[0]
    assert (event.user, event.via, event.reason) == (lab.reviewer.user, "browser", "A typo.")
    assert event.changes == [("part number", "ours-NPN", "2N2222")]


def test_a_user_of_several_projects_must_name_one_unless_a_parent_does(lab, other_lab):
    device, client = lab.device, api(lab.staff)
    accounts.set_role("command line", other_lab.project, lab.staff.user, Role.STAFF)
    assert (
        "several projects" in client.post("/api/v1/devices/", {"part_number": "A"}).json()["detail"]
    )
    theirs = {"project": other_lab.project.pk}
    assert client.post("/api/v1/devices/", {"part_number": "A", **theirs}).status_code == 201
    lot = {"device": device.pk, "code": "B"}
    assert client.post("/api/v1/lots/", lot).json()["project"] == lab.project.pk
    assert "different projects" in client.post("/api/v1/lots/", lot | theirs).json()["detail"]


def test_a_record_keeps_its_parent(lab):
    other = lab.add(Device(part_number="Other"))
    answer = api(lab.staff).patch(f"/api/v1/lots/{lab.lot.pk}/", {"device": other.pk})
    assert (answer.status_code, Lot.objects.get().device) == (400, lab.device)


@pytest.mark.parametrize(
    "wrong",
    [
        {"max_p_fail": 5},
        {"max_p_fail": "nan"},
        {"max_pfail": 0.1},
        {"environment": 10**30},
        {"name": "\0"},
    ],
)
def test_a_bad_field_is_a_400_that_names_it(lab, wrong):
    mission = {"name": "M", "environment": lab.environment.pk, "max_p_fail": 0.01}
    answer = api(lab.staff).post("/api/v1/missions/", mission | wrong)
    assert (answer.status_code, list(answer.json())) == (400, list(wrong))


def test_a_list_searches_sorts_and_pages_by_its_address(lab):
    for number in range(60):
        lab.add(Device(part_number=f"P{number:02}", manufacturer="Odd" if number % 2 else "Even"))

    def shown(query):
        page = signed_in(lab.viewer).get(f"/devices/?{query}").context["list"].page
        return [device.part_number for device in page]

    assert shown("q=odd+p5&sort=-part_number") == ["P59", "P57", "P55", "P53", "P51"]
    assert shown("page=2&sort=created_by__password") == [f"P{n}" for n in range(50, 60)]
