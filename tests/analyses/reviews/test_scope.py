"""What a category covers. Behind d mm the median dose is 40/d krad, and 5 % may fail."""

import math

import pytest
from scipy import special

from analyses.engines.assessment import checks
from analyses.reviews import actions, lines
from analyses.reviews.models import Line
from devices import actions as campaigns
from devices.families import Family
from devices.models import Device, Lot
from radlab.core import records
from tests.support import drifting, files
from tests.support.drifting import NEVER
from tests.support.lab import api

DDD = b"Shielding (mm),Percentile,DDD (MeV/g)\n1,50,4e9\n1,95,8e9\n16,50,1e8\n16,95,2e8\n"


def family(lab, name):
    records.change(lab.staff, lab.device, {"family": name})


def with_displacement(lab):
    records.change(lab.staff, lab.mission, {"displacement_environment": lab.new_environment(DDD)})


def test_a_line_finds_its_campaigns_and_names_what_it_did_not_assess(lab):
    drifting.campaign(lab, {"Vos": NEVER, "Ib": 500, "Noise": NEVER}, unlimited=["Noise"])
    client = api(lab.staff)
    line = {"mission": lab.mission.pk, "device": lab.device.pk, "shielding_mm": 4}
    made = client.post("/api/v1/lines/", line).json()
    assert made["verdict"] is None
    lab.evaluate()
    verdict = client.get(f"/api/v1/lines/{made['id']}/").json()["verdict"]
    assert verdict["category"] == "accepted"
    for left_out in ("Noise", "displacement dose", "ELDRS", "single-event"):
        assert left_out in verdict["reason"].partition("Not assessed")[2]


def test_a_fit_of_a_healthy_parameter_does_not_hide_a_failing_one(lab):
    tested = drifting.campaign(lab, {"CMRR": 90, "Ib": 8})
    strength = {"kind": "failure_dose", "campaign": tested.pk, "parameter": "CMRR"}
    place = {"id": lab.environment.pk, "shielding_mm": 4}
    healthy = lab.analyse({"kind": "p_fail", "strength": strength, "environment": place})
    assert healthy.result["p_fail_upper"] < 0.001
    submitted = actions.submit(lab.staff, lab.mission, healthy, lab.lot)
    assert (submitted.category, submitted.analysis) == ("not_acceptable", healthy)
    assert "Ib under Biased governs" in submitted.reason


def test_five_parts_that_pass_forty_times_the_dose_are_accepted_whatever_is_named(lab):
    tested = drifting.campaign(lab, {"Vos": NEVER}, steps=(0, 100, 400))
    no_failures = lab.analyse({"kind": "failure_dose", "campaign": tested.pk})
    assert lab.verdict_behind(4).category == "accepted"
    assert lab.verdict_behind(4, evidence=[no_failures.pk]).category == "accepted"


def test_a_named_analysis_counts_where_it_is_worse(lab):
    drifting.campaign(lab, {"Vos": NEVER})
    weak = lab.analyse({"kind": "failure_dose", "values": [8, 9, 10, 11, 12]})
    verdict = lab.verdict_behind(4, evidence=[weak.pk])
    assert (verdict.category, verdict.governing.is_named) == ("not_acceptable", True)


def test_a_model_that_reaches_beyond_the_test_is_only_grounds_for_a_waiver(lab):
    tested = drifting.campaign(lab, {"Vos": 200}, steps=(0, 2, 4, 6, 8))
    model = lab.analyse({"kind": "degradation", "campaign": tested.pk, "failure": {"above": 200}})
    verdict = lab.verdict_behind(4, evidence=[model.pk], flight_lot=lab.lot)
    assert verdict.category == "more_evidence_needed"
    assert "if its model holds beyond the tested dose" in verdict.grounds_for_waiver[0]


def test_the_worst_bias_governs(lab):
    drifting.campaign(lab, {"Ib": {"Grounded": 8}}, biases=("Biased", "Grounded"))
    assert "Ib under Grounded governs" in lab.verdict_behind(4).reason


def test_a_limit_counts_in_every_campaign_that_read_the_parameter(lab):
    drifting.campaign(lab, {"Ib": NEVER})
    drifting.campaign(lab, {"Ib": 8}, unlimited=["Ib"])
    assert lab.verdict_behind(4).category == "not_acceptable"


@pytest.mark.parametrize("limits", [0, 1])
def test_no_evidence_is_not_safe(lab, limits):
    if limits:
        drifting.campaign(lab, {"Ib": NEVER}, unlimited=["Ib"])
    verdict = lab.verdict_behind(4)
    assert verdict.category == "more_evidence_needed"
    assert "no evidence against ionizing dose" in verdict.reason
    assert ("Set the limits" if limits else "Test 5 parts") in verdict.recommended_action


def test_a_campaign_whose_readings_are_all_withdrawn_is_no_evidence(lab):
    tested = drifting.campaign(lab, {"Ib": NEVER})
    campaigns.withdraw(lab.staff, tested.uploads.get(), "Another part's file")
    verdict = lab.verdict_behind(4)
    assert (verdict.category, "Another part's file" in verdict.notes[0]) == (
        "more_evidence_needed",
        True,
    )


@pytest.mark.parametrize(
    ("name", "depth", "category"),
    [
        ("", 8, "more_evidence_needed"),
        (Family.CMOS_IC, 2, "accepted"),
        # 2e11 protons/cm² are 7.4e8 MeV/g. The mission brings 1.6e9 at 2 mm, and 2.5e8 at 8 mm.
        (Family.BIPOLAR_IC, 2, "more_evidence_needed"),
        (Family.BIPOLAR_IC, 8, "accepted"),
        (Family.OPTOELECTRONIC, 16, "more_evidence_needed"),
    ],
)
def test_the_family_decides_whether_displacement_needs_evidence(lab, name, depth, category):
    family(lab, name)
    with_displacement(lab)
    drifting.campaign(lab, {"Ib": NEVER}, facts={"dose_rate": 0.01})
    assert lab.verdict_behind(depth, flight_lot=lab.lot).category == category


def test_a_diode_needs_no_test_at_a_low_dose_but_its_failures_count(lab):
    family(lab, Family.DIODE)
    assert lab.verdict_behind(4).category == "accepted"
    drifting.campaign(lab, {"Leakage": 8})
    assert lab.verdict_behind(4).category == "not_acceptable"


def test_fluence_without_a_niel_is_an_open_point(lab):
    family(lab, Family.CMOS_IC)
    with_displacement(lab)
    drifting.campaign(lab, {"Ib": NEVER})
    protons = drifting.campaign(lab, {"Ib": 1e10}, steps=(0, 1e11), exposure="Fluence (cm-2)")
    assert "state its NIEL" in lab.verdict_behind(4).reason
    campaigns.change_campaign(lab.staff, protons, {"niel": 3.7e-3})
    assert lab.verdict_behind(4).category == "not_acceptable"


@pytest.mark.parametrize(
    ("rate", "category"),
    [(0.01, "accepted"), *((rate, "more_evidence_needed") for rate in (0.1, 50, None))],
)
def test_only_a_low_dose_rate_counts_for_a_bipolar_part(lab, rate, category):
    family(lab, Family.BIPOLAR_TRANSISTOR)
    drifting.campaign(lab, {"Ib": NEVER}, facts={"dose_rate": rate})
    verdict = lab.verdict_behind(4, flight_lot=lab.lot)
    assert verdict.category == category
    assert verdict.reason.startswith("Only the dose rate stands") == (category != "accepted")


def test_a_failure_at_a_high_dose_rate_counts_for_a_bipolar_part(lab):
    family(lab, Family.BIPOLAR_TRANSISTOR)
    drifting.campaign(lab, {"Ib": NEVER}, facts={"dose_rate": 0.01})
    drifting.campaign(lab, {"Ib": 8}, facts={"dose_rate": 50})
    assert lab.verdict_behind(4, flight_lot=lab.lot).category == "not_acceptable"


def test_one_part_shows_no_spread(lab):
    drifting.campaign(lab, {"Ib": NEVER}, parts=1, steps=(0, 1000))
    assert lab.verdict_behind(4).reason.startswith("Only the number of parts stands in the way.")


def test_another_lot_needs_a_lot_test_below_the_threshold_and_always_for_optoelectronics(lab):
    drifting.campaign(lab, {"Ib": NEVER}, steps=(0, 10, 25))
    other = lab.add(Lot(device=lab.device, code="B2"))

    def categories(depth):
        return [lab.verdict_behind(depth, flight_lot=lot).category for lot in (lab.lot, other)]

    assert categories(4) == ["accepted", "lot_test_required"]
    assert categories(16) == ["accepted", "accepted"]
    family(lab, Family.OPTOELECTRONIC)
    assert categories(16) == ["accepted", "lot_test_required"]


def test_a_dose_with_no_spread_needs_the_larger_margin(lab):
    fixed = lab.new_environment(b"Shielding (mm),Dose (krad)\n1,40\n16,2.5\n")
    records.change(lab.staff, lab.mission, {"environment": fixed})
    drifting.campaign(lab, {"Ib": NEVER}, steps=(0, 18))
    verdict = lab.verdict_behind(4, flight_lot=lab.lot)
    assert "the RDM is 1.8, and a mission dose with no spread needs 2" in verdict.reason
    assert verdict.recommended_shielding_mm == 4.45  # 40 krad·mm × 2 / 18 krad, rounded up.


def test_a_guarantee_counts_unless_a_failure_contradicts_it(lab):
    drifting.campaign(lab, {"Ib": NEVER}, steps=(0, 5))
    line = lab.new_line(guaranteed_krad=50)
    assert lab.verdict(line).category == "accepted"
    drifting.campaign(lab, {"Ib": 8}, lot="B2")
    assert lab.verdict(line).category == "not_acceptable"


def test_a_part_outside_its_limit_before_irradiation_is_open_until_excluded(lab):
    tested = drifting.campaign(lab, {"Ib": NEVER})
    lab.upload(tested, b"Serial,Bias,Dose (krad),Ib\nX,Biased,0,250\nX,Biased,100,250\n")
    line = lab.new_line(evidence=[])
    assert "Part X failed Ib before irradiation" in lab.verdict(line).reason
    campaigns.change_sample(lab.staff, tested.samples.get(serial="X"), {"exclusion": "Cracked"})
    assert lab.verdict(line).category == "accepted"


def test_a_list_of_failure_doses_is_not_passed_over(lab):
    drifting.campaign(lab, {"Ib": NEVER})
    lab.new_campaign(b"Temperature (C),Life (krad),Failed\n25,3,1\n25,4,1\n85,2,1\n")
    assert "it lists failure doses" in lab.verdict_behind(4).reason


@pytest.mark.parametrize("flight_lot", [True, False])
def test_the_recommended_shielding_is_the_thinnest_that_is_accepted(lab, flight_lot):
    drifting.campaign(lab, {"Ib": 40})
    lot = lab.lot if flight_lot else None
    depth = lab.verdict_behind(1, flight_lot=lot).recommended_shielding_mm
    found = [lab.verdict_behind(depth * by, flight_lot=lot).category for by in (1, 0.98)]
    assert found[0] == "accepted" != found[1]


def test_the_recommended_test_settles_it(lab):
    line = lab.new_line(evidence=[], flight_lot=lab.lot)
    dose = float(lab.verdict(line).recommended_action.split(" to ")[1].split()[0])
    drifting.campaign(lab, {"Ib": NEVER}, steps=(0, dose))
    assert lab.verdict(line).category == "accepted"


def test_more_parts_are_recommended_by_the_overtest_bound(lab):
    drifting.campaign(lab, {"Ib": NEVER}, steps=(0, 21))
    action = lab.verdict_behind(4, flight_lot=lab.lot).recommended_action

    def bound(parts):
        # Plain quadrature of Namenson's bound over the mission's dose, with 1 beyond the test.
        scores = [-6 + 12 * (at + 0.5) / 4000 for at in range(4000)]
        shown = special.ndtri(1 - 0.1 ** (1 / parts))
        ratios = [math.log(10 / 21) + 0.4 * z for z in scores]
        risks = [1 if ratio > 0 else special.ndtr(shown + ratio / 0.3) for ratio in ratios]
        weights = [math.exp(-z * z / 2) for z in scores]
        return sum(r * w for r, w in zip(risks, weights, strict=True)) / sum(weights)

    enough = next(parts for parts in (8, 10, 15, 22, 30) if bound(parts) <= 0.05)
    assert bound(5) > 0.05
    assert f"with {enough} parts under each bias" in action


def test_a_lot_is_assessed_once_for_all_its_lines(lab, monkeypatch):
    drifting.campaign(lab, {"Ib": 500})
    calls, assess = [], checks.assess
    monkeypatch.setattr(checks, "assess", lambda *given: calls.append(1) or assess(*given))
    for depth in (4, 5, 6):
        lab.new_line(evidence=[], shielding_mm=depth, flight_lot=lab.lot if depth > 4 else None)
    assert (lab.evaluate(), len(calls)) == (3, 1)


def test_an_evaluation_can_be_cancelled_and_started_again(lab):
    lab.new_line(guaranteed_krad=50)
    lines.evaluate(lab.staff, lab.mission)
    client, route = api(lab.staff), f"/api/v1/missions/{lab.mission.pk}"
    assert client.post(f"{route}/cancel/").json() == {"lines": 1}
    assert client.get(f"{route}/board/").json()["rows"][0]["state"] == "cancelled"
    assert lab.evaluate() == 1


def test_a_line_that_changes_while_it_is_queued_gets_no_verdict_for_its_old_self(lab):
    line = lab.new_line(guaranteed_krad=50)
    lines.evaluate(lab.staff, lab.mission)
    lines.change(lab.staff, Line.objects.get(pk=line.pk), {"guaranteed_krad": 5})
    assert lab.verdict(line).category == "not_acceptable"


def test_another_devices_campaigns_are_out_of_scope(lab):
    stranger = lab.add(Lot(device=lab.add(Device(part_number="Other")), code="Z"))
    lab.new_campaign(files.gains(), lot=stranger)
    assert "no evidence" in lab.verdict_behind(4).reason
