"""The settings are those of MIL-STD-883 TM 1019, as devices/standards.py holds them."""

import pytest

from devices.standards import LOW_RATE, STANDARD_RATE
from radlab.core import audit, records
from tests.support import reports
from tests.support.lab import api, signed_in

READINGS = b"""Serial,Pre-rad,18 krad,36 krad,24 h anneal 25C,168 h anneal 100C
1,10,11,12,11,10
2,10,12,13,12,10
"""

# 18 krad at 100 rad/s takes 180 s.
STEP = {"phase": "irradiation", "dose_rate": 100, "duration_hours": 0.05}
GOOD = [
    STEP | {"exposure": 18, "hours_to_measurement": 1, "hours_to_next_exposure": 2},
    STEP | {"exposure": 36, "hours_to_measurement": 0.5, "date": "2026-03-02"},
    {"phase": "anneal", "exposure": 36, "duration_hours": 24, "temperature": 23},
    {"phase": "anneal", "exposure": 36, "duration_hours": 170, "temperature": 101},
]


@pytest.fixture
def campaign(lab):
    return lab.new_campaign(READINGS, standard=STANDARD_RATE)


def logged(lab, steps):
    return api(lab.staff).post("/api/v1/campaigns/1/log/", {"steps": steps}).json()


def test_a_log_within_the_settings_has_nothing_to_say(lab, campaign):
    log = logged(lab, GOOD)
    assert (log["deviations"], log["unchecked"], len(log["steps"])) == ([], [], 4)


@pytest.mark.parametrize(
    ("step", "change", "deviation"),
    [
        (0, {"hours_to_measurement": 1.5}, "until measurement, 1.5 h, is above the 1 h"),
        (0, {"hours_to_next_exposure": 3}, "next exposure, 3 h, is above the 2 h"),
        (1, {"dose_rate": 25, "duration_hours": 0.2}, "25 rad(Si)/s, is below the 50"),
        (1, {"duration_hours": 0.5}, "give 180 krad(Si), but the step adds 18 krad(Si)"),
        (3, {"duration_hours": 150}, "duration, 150 h, is below the 156 h"),
        (3, {"temperature": 110}, "110 °C, is above the 105 °C"),
        (3, {"date": "2026-03-01"}, "before that of an earlier step"),
    ],
)
def test_each_deviation_is_named(lab, campaign, step, change, deviation):
    steps = [entry | change if at == step else entry for at, entry in enumerate(GOOD)]
    (found,) = logged(lab, steps)["deviations"]
    assert deviation in found


def test_the_low_rate_and_the_campaigns_own_setting_allow_longer_waits(lab, campaign):
    late = [{"phase": "irradiation", "exposure": 18, "hours_to_measurement": 72}]
    records.change(lab.staff, campaign, {"standard": LOW_RATE})
    assert logged(lab, late)["deviations"] == []
    records.change(lab.staff, campaign, {"max_hours_to_measurement": 48})
    assert "above the 48 h" in logged(lab, late)["deviations"][0]
    assert "72 h, is above the 48 h" in reports.made(lab, campaign).content().decode()


def test_missing_values_and_missing_steps_are_not_taken_as_met(lab, campaign):
    values, steps = logged(lab, [{"phase": "irradiation", "exposure": 18}, GOOD[3]])["unchecked"]
    assert "No dose rate or time until measurement" in values
    assert "no entry: 36 krad(Si) and 24 h at 25 °C anneal after 36 krad(Si)." in steps


def test_a_bad_entry_changes_nothing_and_the_history_keeps_the_old_log(lab, campaign):
    logged(lab, GOOD)
    assert "duration_hours" in str(logged(lab, [STEP | {"duration_hours": -1}]))
    assert "Unknown field" in str(logged(lab, [STEP | {"hours": 1}]))
    assert api(lab.viewer).post("/api/v1/campaigns/1/log/", {"steps": []}).status_code == 403
    assert campaign.log.count() == 4
    logged(lab, GOOD[:3])
    assert "170" in audit.history(campaign)[0].before["step 4"]


def test_the_page_offers_the_steps_that_were_read_and_saves_them(lab, campaign):
    browser = signed_in(lab.staff)
    table = browser.get("/campaigns/1/log/").context["table"]
    forms = [table.management_form, *table]
    given = {f.html_name: "" if f.value() is None else f.value() for form in forms for f in form}
    refused = browser.post("/campaigns/1/log/", given | {"form-5-dose_rate": 3})
    assert "Choose the kind of step" in refused.text
    browser.post("/campaigns/1/log/", given | {"form-0-dose_rate": 400})
    assert list(campaign.log.values_list("exposure", flat=True)) == [18, 36, 36, 36]
    assert "400 rad(Si)/s, is above" in signed_in(lab.viewer).get("/campaigns/1/log/").text
