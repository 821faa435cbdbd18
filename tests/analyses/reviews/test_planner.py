import io
import math

import pytest
from python_calamine import CalamineWorkbook

from devices.families import Family
from devices.models import Campaign
from radlab.core import records
from tests.support import drifting
from tests.support.drifting import NEVER
from tests.support.lab import api, signed_in


def plan(lab, **query):
    return api(lab.viewer).get(f"/api/v1/missions/{lab.mission.pk}/plan/", query)


def test_a_fixed_dose_is_overtested_by_namensons_factor(lab):
    # Closed form, for 99 % at 90 % and a spread of 0.3: 1.818, 1.571 and 1.367 times the dose.
    fixed = lab.new_environment(b"Shielding (mm),Dose (krad)\n1,40\n16,2.5\n")
    changes = {"environment": fixed, "max_p_fail": 0.01, "rdm_threshold": 1.2}
    records.change(lab.staff, lab.mission, changes)
    found = plan(lab, shielding_mm=4, family="cmos_ic").json()
    doses = {one["parts"]: one["least_dose"] for one in found["alternatives"]}
    assert [doses[n] for n in (5, 10, 22)] == pytest.approx([18.18, 15.71, 13.67], abs=0.01)
    assert (found["steps"][0], found["steps"][-1], found["dose"]) == (0, 20, 20)


@pytest.mark.parametrize(("family", "is_low"), [("cmos_ic", 0), ("bipolar_ic", 1), ("", 1)])
def test_a_part_that_may_be_bipolar_is_planned_at_a_low_dose_rate(lab, family, is_low):
    assert (plan(lab, shielding_mm=4, family=family).json()["dose_rate"] * 3600 < 360) == is_low


def test_a_saved_plan_that_no_part_fails_gets_the_part_accepted(lab):
    records.change(lab.staff, lab.device, {"family": Family.BIPOLAR_IC})
    drifting.campaign(lab, {"Ib": NEVER}, lot="Old", steps=(0, 1), biases=("Biased", "Grounded"))
    line, client = lab.new_line(evidence=[], flight_lot=lab.lot), api(lab.staff)
    route = f"/api/v1/missions/{lab.mission.pk}/plan/"
    made = client.post(route, {"shielding_mm": 4, "lot": lab.lot.pk}).json()
    assert lab.verdict(line).category == "more_evidence_needed"
    blank = client.get(f"/api/v1/campaigns/{made['id']}/blank-sheet/").content
    header, *rows = (
        CalamineWorkbook.from_filelike(io.BytesIO(blank)).get_sheet_by_index(0).to_python()
    )
    assert header == ["Serial", "Bias", "Dose (krad)", "Ib"]
    assert {row[1] for row in rows} == {"Biased", "Grounded", "Control"}
    filled = [header, *([*row[:3], 100 + math.sin(int(row[0]))] for row in rows)]
    content = "".join(",".join(map(str, row)) + "\n" for row in filled).encode()
    lab.upload(Campaign.objects.get(pk=made["id"]), content)
    assert lab.verdict(line).category == "accepted"


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"shielding_mm": 99}, "outside the environment"),
        ({"shielding_mm": "nan"}, "shielding_mm"),
        ({"shielding_mm": 4, "effect": "ddd"}, "no environment of displacement dose"),
        ({"shielding_mm": 4, "parts": 1}, "parts"),
    ],
)
def test_a_question_without_an_answer_is_refused_with_its_cause(lab, query, message):
    answer = plan(lab, **query)
    assert (answer.status_code, message in answer.text) == (400, True)


def test_the_page_saves_a_plan_for_staff_only(lab):
    address = f"/missions/{lab.mission.pk}/plan/?shielding_mm=4&lot={lab.lot.pk}"
    assert "Test 5 parts of the flight lot" in signed_in(lab.viewer).get(address).text
    answers = [signed_in(actor).post(address).status_code for actor in (lab.viewer, lab.staff)]
    assert (answers, Campaign.objects.get().plan["steps"][0]) == ([403, 302], 0)
