"""Testers' files over the API and on their preview page."""

import html
import io
import json
import re
import zipfile

import pytest

from devices import stored
from devices.models import Draft, Reading, SavedMapping, Upload
from tests.support import files, testers
from tests.support.lab import api, file, signed_in
from tests.support.testers import GAIN_RULE, Stdf, gummel

SWEEPS = {"SN1_pre.csv": gummel(200), "SN1_10krad.csv": gummel(150)}
RULE = {"rule0-take": "IC", "rule0-over": "IB", "rule0-where": "IC", "rule0-equals": "1 µA"}


def upload(lab, campaign, named, **mapping):
    body = {"file": [file(c, name) for name, c in named.items()], "mapping": json.dumps(mapping)}
    route = f"/api/v1/campaigns/{campaign.pk}/uploads/"
    return api(lab.staff).post(route, body, format="multipart")


def readings(campaign):
    return {(r.serial, r.exposure): round(r.value) for r in stored.measurements(campaign).rows}


class Preview:
    """Drops files on a campaign, and sends the preview's form as a browser would."""

    def __init__(self, lab, named):
        self.campaign, self.browser = lab.new_campaign(), signed_in(lab.staff)
        dropped = {"uploads": [file(content, name) for name, content in named.items()]}
        self.url = self.browser.post(self.campaign.get_absolute_url(), dropped).url
        self.page = self.browser.get(self.url)

    @property
    def text(self):
        return " ".join(html.unescape(self.page.text).split())

    def send(self, **changes):
        text, data = self.page.text, {}
        for tag in re.findall(r"<input[^>]*>", text):
            value = re.search(r'value="([^"]*)"', tag)
            if not re.search("checkbox|radio", tag) or " checked" in tag:
                data[re.search(r'name="([^"]*)"', tag)[1]] = (
                    html.unescape(value[1]) if value else ""
                )
        for name, options in re.findall(r'(?s)<select[^>]*name="([^"]*)"(.*?)</select>', text):
            data[name] = "".join(re.findall(r'value="([^"]*)" selected', options))
        data = {name: value for name, value in (data | changes).items() if value is not None}
        self.page = self.browser.post(self.url, data)
        return self


def test_many_files_are_one_upload_that_keeps_them_and_twice_changes_nothing(lab):
    campaign = lab.new_campaign()
    answer = upload(lab, campaign, SWEEPS, sweep_rules=[GAIN_RULE])
    assert (answer.status_code, readings(campaign)) == (201, {("1", 0): 200, ("1", 10): 150})
    kept = zipfile.ZipFile(io.BytesIO(Upload.objects.get().file.read()))
    assert {name: kept.read(name) for name in kept.namelist()} == SWEEPS
    assert upload(lab, campaign, SWEEPS, sweep_rules=[GAIN_RULE]).status_code == 200


def test_one_faulty_file_stops_them_all(lab):
    faulty = SWEEPS | {"SN1_20krad.csv": gummel(9)[:-200]}
    answer = upload(lab, lab.new_campaign(), faulty, sweep_rules=[GAIN_RULE])
    assert (answer.status_code, "SN1_20krad.csv" in answer.text) == (400, True)
    assert (Reading.objects.count(), Upload.objects.count()) == (0, 0)


def test_a_dry_run_takes_the_step_from_the_name_too(lab):
    body = {"file": file(Stdf().part("A", 1).closed(), "5krad.stdf"), "dry_run": True}
    route = f"/api/v1/campaigns/{lab.new_campaign().pk}/uploads/"
    answer = api(lab.staff).post(route, body, format="multipart").json()
    assert (answer["rows"], answer["steps"], Upload.objects.count()) == (1, ["5"], 0)


def test_a_datalog_brings_its_limits(lab):
    campaign, log = lab.new_campaign(), Stdf().pir().ptr(1, 2, "Icc", unit="A", high=3).prr("A")
    assert upload(lab, campaign, {"5krad.stdf": log.closed()}).status_code == 201
    assert campaign.parameters.get().limits == {"above": 3}


def test_a_rule_is_saved_and_reused_but_doses_are_not(lab):
    named = {"sweeps.zip": testers.zipped(testers.gummel_files())}
    preview = Preview(lab, named)
    assert "Give the dose of 3 steps" in preview.text
    preview.send(**RULE, dose0="Pre", dose1="10 krad", dose2="20", bias2="control")
    assert "This is no step with a known unit" in preview.text
    preview.send(dose2="20 krad", **{"import": ""})
    assert ("Check what your changes give" in preview.text, Upload.objects.count()) == (True, 0)
    preview.send(save_as="Gain", **{"import": ""})
    assert readings(preview.campaign)["2", 20] == 142
    assert preview.campaign.samples.get(control=True).serial == "3"
    assert Upload.objects.get().file.read() == named["sweeps.zip"]
    assert list(SavedMapping.objects.get().mapping) == ["sweep_rules"]
    again = Preview(lab, named).text
    assert "saved mapping “Gain”" in again
    assert ("Give the dose of 3 steps" in again, "which point" in again) == (True, False)


def test_serials_and_steps_are_set_for_many_files_and_for_one(lab):
    names = ("new left.csv", "new right.csv", "old left.csv", "old right.csv")
    preview = Preview(lab, {name: gummel(100 + n) for n, name in enumerate(names)})
    preview.send(**RULE, containing="LEFT", serial_of_many="L", serial1="R", use3=None)
    preview.send(containing="old", step_of_many="5 krad").send(dose0="Pre").send(**{"import": ""})
    assert readings(preview.campaign) == {("L", 0): 100, ("R", 0): 101, ("L", 5): 102}


def test_a_question_shows_with_its_likely_answer(lab):
    preview = Preview(lab, {"pre.stdf": Stdf().part("A", 1).part("B", 2).part("A", 3).closed()})
    assert "Which test counts?" in preview.text
    preview.send(**{"import": ""})
    assert readings(preview.campaign) == {("A", 0): 3, ("B", 0): 2}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"rule0-equals": "1 V"}, "Write one value of IC, in A"),
        ({"rule0-equals": "9"}, "has no point at IC = 9 A"),
        ({"rule0-take": "gone"}, "No rule fits"),
        ({"name_pattern": "x"}, "needs {serial}"),
        ({"serial0": "x" * 200}, "at most 100 characters"),
        ({"shown": "{"}, "The form is damaged"),
    ],
)
def test_a_faulty_entry_is_explained(lab, changes, said):
    assert said in Preview(lab, SWEEPS).send(**RULE | changes).text


def test_a_damaged_archive_can_still_be_discarded(lab):
    text = Preview(lab, {"a.zip": testers.zipped(SWEEPS)[:-40]}).text
    assert ("incomplete" in text, "Discard the file" in text) == (True, True)


def test_tables_are_packed_only_if_they_need_their_steps(lab):
    Preview(lab, {"a.csv": files.gains(), "b.csv": files.gains(steps=[200])})
    assert Draft.objects.count() == 2
    preview = Preview(lab, {"pre.csv": b"Serial,hFE\n1,9\n", "5krad.csv": b"Serial,hFE\n1,8\n"})
    assert readings(preview.send(**{"import": ""}).campaign) == {("1", 0): 9, ("1", 5): 8}
