import io

import pypdf

from analyses.reviews import actions
from analyses.reviews.models import State
from radlab.core import records, site_keys
from radlab.wording import probability
from tests.support import files
from tests.support.lab import api


def fetch(lab, record, what):
    answer = api(lab.viewer).get(f"/api/v1/{record._meta.model_name}s/{record.pk}/{what}/")
    assert answer.status_code == 200, answer.text
    return answer.content


def text(lab, record):
    pages = pypdf.PdfReader(io.BytesIO(fetch(lab, record, "report"))).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def approve(lab, categorization):
    actions.decide(lab.reviewer, categorization, State.APPROVED, "Checked.")
    return categorization


def test_a_report_is_a_draft_until_approved_and_again_once_out_of_date(lab):
    assert "DRAFT" in text(lab, lab.categorization)
    signed = text(lab, approve(lab, lab.categorization))
    assert "DRAFT" not in signed
    assert f"P_fail {probability(files.expected_p_fail(4))}" in signed
    assert "A part fails when hFE falls to 150" in signed
    assert f"Approved by {lab.reviewer.user}" in signed
    assert lab.categorization.content_hash in signed.replace(" ", "")
    assert site_keys.current().fingerprint in signed.replace(" ", "")
    records.change(lab.staff, lab.mission, {"max_p_fail": 0.01})
    stale = text(lab, lab.categorization)
    assert ("DRAFT" in stale, "Out of date" in stale) == (True, True)


def test_a_mission_is_a_draft_while_one_line_has_no_decision(lab):
    line = lab.new_line()
    lab.evaluate()
    approve(lab, actions.submit_line(lab.staff, line))
    assert "DRAFT" not in text(lab, lab.mission)
    lab.new_line(shielding_mm=1)
    assert "DRAFT" in text(lab, lab.mission)


def test_users_text_stays_text_and_a_missing_character_is_named(lab):
    marked_up = '#panic("x") *bold* $x$ <b> Привет'
    # No font has a character of the last private-use plane.
    records.change(lab.staff, lab.campaign, {"facility": f"{marked_up} \U0010fffd"})
    printed = text(lab, lab.campaign)
    assert f"{marked_up} [U+10FFFD]" in printed
    assert "No font on the server has 1 of the characters" in printed
