"""What must hold of a category for any evidence. Each example is rolled back."""

import os
from contextlib import contextmanager

import pytest
from django.db import transaction
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from analyses.reviews.categories import SEVERITY
from devices import uploads
from devices.models import Lot
from radlab.core import records
from tests.support import drifting
from tests.support.drifting import NEVER

quickly = settings(
    max_examples=int(os.environ.get("EXAMPLES", "15")),
    deadline=None,
    derandomize=True,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)

hardness = st.sampled_from([NEVER, 2000, 200, 90, 45, 25])
lots = st.sampled_from([0, 1, 2])


def campaigns_with(fails_at):
    return st.fixed_dictionaries(
        {
            "fails_at": st.dictionaries(st.sampled_from(["Ib", "Vos"]), fails_at, min_size=1),
            "lot": lots,
            "steps": st.sampled_from([(0, 5, 10), (0, 10, 30), (0, 20, 50, 100), (0, 300)]),
            "biases": st.sampled_from([("Biased",), ("Grounded",), ("Biased", "Grounded")]),
            "parts": st.sampled_from([5, 5, 3, 1]),
            "facts": st.fixed_dictionaries({"dose_rate": st.sampled_from([0.01, 0.01, 50, None])}),
        }
    )


situations = st.fixed_dictionaries(
    {
        "campaigns": st.lists(campaigns_with(hardness), min_size=1, max_size=2),
        "family": st.sampled_from(["", "cmos_ic", "bipolar_ic", "optoelectronic"]),
        "flight_lot": st.sampled_from([0, 0, 1, None]),
        "guaranteed_krad": st.sampled_from([None, None, 15, 60]),
    }
)


@pytest.fixture
def lab(lab):
    lab.lots = [lab.lot, *(lab.add(Lot(device=lab.device, code=code)) for code in "BC")]
    assert lab.mission
    return lab


def add(lab, campaign):
    return drifting.campaign(lab, **campaign | {"lot": lab.lots[campaign["lot"]]})


@contextmanager
def set_up(lab, situation):
    """Yield the campaigns, and a function that ranks the category behind each of two depths."""

    def ranks(**more):
        flight_lot = situation["flight_lot"]
        given = {
            "flight_lot": None if flight_lot is None else lab.lots[flight_lot],
            "guaranteed_krad": situation["guaranteed_krad"],
            "evidence": [],
        }
        with transaction.atomic():
            made = [lab.new_line(shielding_mm=depth, **given | more) for depth in (3, 10)]
            found = [SEVERITY.index(lab.verdict(line).category) for line in made]
            transaction.set_rollback(True)
        return found

    with transaction.atomic():
        records.change(lab.staff, lab.device, {"family": situation["family"]})
        yield [add(lab, campaign) for campaign in situation["campaigns"]], ranks
        transaction.set_rollback(True)


def is_never_better(after, before):
    return all(new >= old for new, old in zip(after, before, strict=True))


@quickly
@given(situations, st.data())
def test_no_choice_of_named_analyses_improves_a_category(lab, situation, data):
    with set_up(lab, situation) as (campaigns, ranks):
        before, tested = ranks(), data.draw(st.sampled_from(campaigns))
        parameter = data.draw(st.sampled_from([one.name for one in tested.parameters.all()]))
        own = {"campaign": tested.pk, "parameter": parameter}
        offered = [
            {"kind": "distribution", "family": "step", "value": 1e4},
            {"kind": "failure_dose", "values": [900, 1000, 1100, 1200]},
            {"kind": "failure_dose", "failure": {"above": 1e4}, **own},
            {"kind": "failure_dose", "failure": {"above": 150}, **own},
            {"kind": "assessment", **own},
        ]
        named = map(
            lab.analyse, data.draw(st.lists(st.sampled_from(offered), min_size=1, max_size=2))
        )
        assert is_never_better(ranks(evidence=[a.pk for a in named if a.result]), before)


@quickly
@given(situations, st.data())
def test_a_failure_added_to_the_evidence_never_improves_a_category(lab, situation, data):
    with set_up(lab, situation) as (campaigns, ranks):
        before, tested = ranks(), data.draw(st.sampled_from(campaigns))
        sample = data.draw(st.sampled_from(list(tested.samples.all())))
        steps = sorted(tested.steps.values_list("exposure", flat=True))
        if dose := data.draw(st.sampled_from([None, *steps[1:]])):
            name = data.draw(st.sampled_from([one.name for one in tested.parameters.all()]))
            row = f"Serial,Bias,Dose (krad),{name}\n{sample},{sample.bias},{dose},900\n"
            lab.upload(tested, row.encode(), on_conflict="replace")
        else:
            uploads.record_failure(lab.staff, sample, 1.5 * steps[-1])
        assert is_never_better(ranks(), before)


@quickly
@given(situations, campaigns_with(st.sampled_from([NEVER, 1e4])))
def test_a_further_campaign_whose_checks_are_all_stable_never_worsens_one(lab, situation, stable):
    with set_up(lab, situation) as (_, ranks):
        before = ranks()
        add(lab, stable)
        assert is_never_better(before, ranks())
