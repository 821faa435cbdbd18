"""A campaign that lists failure doses, through the API and the pages."""

import math

import pytest

from analyses.models import Analysis
from analyses.reviews import actions as reviews
from tests.support.lab import api, signed_in, work

DOSES = b"Serial,Life (krad)\n1,40\n2,50\n3,62.5\n4,45\n5,55\n"
MEDIAN = math.prod([40, 50, 62.5, 45, 55]) ** 0.2


def test_it_needs_no_limit_though_readings_do(lab):
    def submit(campaign):
        request = {"kind": "failure_dose", "campaign": campaign.pk}
        return api(lab.staff).post("/api/v1/analyses/", request)

    assert submit(lab.new_campaign(DOSES, name="Listed")).status_code == 202
    assert work(Analysis.objects.get(kind="failure_dose")).result["median"] == pytest.approx(MEDIAN)
    refused = submit(lab.campaign)
    assert (refused.status_code, "counts as failure" in refused.content.decode()) == (400, True)


def test_its_page_leads_to_a_form_that_asks_for_no_limit(lab):
    campaign, browser = lab.new_campaign(DOSES), signed_in(lab.staff)
    address = f"/analyses/new/failure_dose/?campaign={campaign.pk}"
    assert address in browser.get(campaign.get_absolute_url()).content.decode()
    form = browser.get(address).context["form"]
    assert not {"failure", "parameter", "interpolation"} & set(form.fields)
    browser.post(address, {field.name: field.value() or "" for field in form})
    analysis = work(Analysis.objects.get())
    assert "5 of 5" in browser.get(analysis.get_absolute_url()).content.decode()


def test_it_gives_a_p_fail_but_no_part_is_accepted_on_it(lab):
    strength = {"kind": "failure_dose", "campaign": lab.new_campaign(DOSES).pk}
    environment = {"id": lab.environment.pk, "shielding_mm": 4}
    analysis = lab.analyse({"kind": "p_fail", "strength": strength, "environment": environment})
    assert 0 < analysis.result["p_fail"] < analysis.result["p_fail_upper"]
    assert reviews.submit(lab.staff, lab.mission, analysis).category == "more_evidence_needed"
