"""A signed decision holds exactly what it covered."""

import io

import pypdf
import pytest

from analyses.reviews import actions, lines
from analyses.reviews.models import Categorization, Line, State
from devices import actions as campaigns
from devices.models import Device, Lot
from radlab.core import records
from radlab.core.models import Notification
from radlab.problems import Refusal
from tests.support import drifting, files
from tests.support.lab import api


def approved(lab, submitted):
    actions.decide(lab.reviewer, submitted, State.APPROVED, "Checked.")
    return submitted


def as_a_line(lab):
    line = lab.new_line(evidence=[], flight_lot=lab.lot)
    lab.evaluate()
    return actions.submit_line(lab.staff, line)


def by_itself(lab):
    return actions.submit(lab.staff, lab.mission, lab.p_fail, lab.lot)


def seen(lab, categorization):
    return api(lab.viewer).get(f"/api/v1/categorizations/{categorization.pk}/").json()


def change(record, **values):
    return lambda lab: records.change(lab.staff, record(lab), values)


CHANGES = {
    "part number": change(lambda lab: lab.device, part_number="Other"),
    "maker": change(lambda lab: lab.device, manufacturer="Other"),
    "family": change(lambda lab: lab.device, family="bipolar_ic"),
    "The lot of": change(lambda lab: lab.lot, code="Never tested"),
    "source": change(lambda lab: lab.campaign, source="X-rays"),
    "dose rate": change(lambda lab: lab.campaign, dose_rate=300),
    "settings": change(lambda lab: lab.campaign, min_parts=22),
    "voltages": change(lambda lab: lab.device.bias_conditions.get(), terminals={"VCE": 5}),
    "mission was called": change(lambda lab: lab.mission, name="Other"),
    "environment or limits": change(lambda lab: lab.mission, max_spread=0.2),
    "The limits of": lambda lab: lab.limit(lab.campaign, "hFE", below=190),
    "come into its scope": lambda lab: drifting.campaign(lab, {"Ib": 8}, lot="B2"),
}


@pytest.mark.parametrize("submit", [as_a_line, by_itself])
@pytest.mark.parametrize("cause", CHANGES)
def test_any_change_to_what_it_covered_marks_it_out_of_date(lab, submit, cause):
    lab.limit(lab.campaign, "hFE", below=150)
    signed = approved(lab, submit(lab))
    assert seen(lab, signed)["out_of_date"] is False
    CHANGES[cause](lab)
    assert cause in seen(lab, signed)["why_out_of_date"]
    assert Notification.objects.filter(user=lab.reviewer.user, text__contains=cause).count() == 1


def test_a_lines_quantity_is_frozen_but_needs_no_new_evaluation(lab):
    lab.limit(lab.campaign, "hFE", below=150)
    signed = approved(lab, as_a_line(lab))
    lines.change(lab.staff, Line.objects.get(), {"quantity": 400})
    assert (seen(lab, signed)["out_of_date"], lab.evaluate()) == (True, 0)


def test_what_bears_on_nothing_leaves_it_current(lab):
    signed = approved(lab, by_itself(lab))
    records.change(lab.staff, lab.campaign, {"notes": "Invoiced"})
    campaigns.copy_campaign(
        lab.staff, lab.campaign, lab.add(Lot(device=lab.device, code="B")), "Plan"
    )
    assert seen(lab, signed)["out_of_date"] is False


def test_its_report_names_the_lot_that_was_tested(lab):
    signed = approved(lab, by_itself(lab))
    for cause in ("The lot of", "part number", "source"):
        CHANGES[cause](lab)
    pdf = api(lab.viewer).get(f"/api/v1/categorizations/{signed.pk}/report/").content
    text = " ".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(pdf)).pages)
    assert [word in text for word in ("A1", "DRAFT", "Never tested", "X-rays")] == [1, 1, 0, 0]


def test_the_campaigns_findings_are_frozen(lab):
    records.change(lab.staff, lab.campaign, {"min_parts": 22})
    assert "22" in str(seen(lab, by_itself(lab))["evidence"]["campaigns"][0]["findings"])


def status(*categorizations):
    return [Categorization.objects.get(pk=one.pk).status for one in categorizations]


def test_a_decision_stands_until_its_successor_is_approved_or_rejected(lab):
    def resubmit(old):
        return actions.submit(lab.staff, lab.mission, lab.p_fail, lab.lot, supersedes=old)

    first = approved(lab, by_itself(lab))
    second = resubmit(first)
    actions.decide(lab.reviewer, second, State.SENT_BACK, "Which wafer?")
    assert status(first, second) == ["approved", "sent_back"]
    with pytest.raises(Refusal, match="Only the latest"):
        resubmit(first)
    third = resubmit(second)
    assert status(first, second, third) == ["approved", "superseded", "submitted"]
    approved(lab, third)
    assert status(first, third) == ["superseded", "approved"]


def test_only_a_decision_on_the_same_device_can_be_superseded(lab):
    rejected = by_itself(lab)
    actions.decide(lab.reviewer, rejected, State.REJECTED, "No.")
    other = lab.add(Lot(device=lab.add(Device(part_number="Other")), code="Z"))
    strength = lab.hardness | {"campaign": lab.new_campaign(files.gains(), lot=other).pk}
    analysis = lab.p_fail_behind(4, strength=strength)
    with pytest.raises(Refusal, match="on the same device"):
        actions.submit(lab.staff, lab.mission, analysis, supersedes=rejected)
