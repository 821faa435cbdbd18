import math
import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from scipy import integrate, special, stats

from analyses.missions.models import Mission
from analyses.models import Analysis
from analyses.reviews import lines
from analyses.reviews.models import Line
from radlab.core import records
from tests.support import files
from tests.support.lab import api, file, signed_in, work


def board(lab):
    return api(lab.viewer).get(f"/api/v1/missions/{lab.mission.pk}/board/").json()


def upload(lab, text):
    route = f"/api/v1/missions/{lab.mission.pk}/parts-list/"
    return api(lab.staff).post(route, {"file": file(text.encode())}, format="multipart")


def typed_line(lab, **given):
    """A line whose named lognormal governs, so that its P_fail is known in closed form."""
    typed = lab.analyse({"kind": "failure_dose", "values": list(files.FAILURE_DOSES.values())})
    return lab.new_line(evidence=[typed.pk], guaranteed_krad=1e4, **given)


def test_the_board_names_what_governs(lab):
    lab.new_line()
    lab.evaluate()
    row = board(lab)["rows"][0]
    assert [row[name] for name in ("parameter", "bias", "effect")] == ["hFE", "Biased", "tid"]


def test_the_board_ranks_lines_by_risk(lab):
    for reference, depth in (("Q1", 8), ("Q2", 1), ("Q3", 2)):
        typed_line(lab, reference=reference, shielding_mm=depth)
    lab.evaluate()
    rows = board(lab)["rows"]
    expected = [files.expected_p_fail(depth) for depth in (1, 2, 8)]
    assert [row["p_fail"] for row in rows] == pytest.approx(expected, rel=1e-4)
    assert [row["category"] for row in rows[::2]] == ["not_acceptable", "accepted"]


def test_guaranteed_parts_in_one_environment_fail_together(lab):
    # Closed form: the weakest decides, however many there are. A product of P_fails would not.
    lab.new_line(guaranteed_krad=20, quantity=30)
    lab.new_line(guaranteed_krad=25, quantity=5)
    lab.evaluate()
    assert board(lab)["p_fail"] == pytest.approx(special.ndtr(-math.log(2) / 0.4), rel=1e-4)


def test_the_total_integrates_the_product_of_survivals(lab):
    typed_line(lab, shielding_mm=2, quantity=3)
    typed_line(lab, shielding_mm=4, quantity=40)
    lab.evaluate()
    mu, sigma = stats.norm.fit([math.log(dose) for dose in files.FAILURE_DOSES.values()])

    def any_fails(score):
        near, far = (stats.norm.sf(math.log(dose) + 0.4 * score, mu, sigma) for dose in (20, 10))
        return (1 - near**3 * far**40) * stats.norm.pdf(score)

    found = board(lab)
    # Plain quadrature of the definition.
    assert found["p_fail"] == pytest.approx(integrate.quad(any_fails, -9, 9)[0], rel=1e-4)
    assert found["p_fail"] < found["p_fail_upper"] < 1


def test_sectors_weigh_the_dose_by_solid_angle(lab):
    # 25 % of 40 krad and 75 % of 10 krad is 17.5 krad, the median behind 40/17.5 mm.
    sectors = [{"fraction": 0.25, "shielding_mm": 1}, {"fraction": 0.75, "shielding_mm": 4}]
    typed_line(lab, shielding_mm=None, sectors=sectors)
    lab.evaluate()
    expected = files.expected_p_fail(40 / 17.5)
    assert board(lab)["rows"][0]["p_fail"] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("limit", "is_within"), [(None, None), (0.05, True), (0.04, False)])
def test_the_total_is_held_against_the_missions_limit_for_it(lab, limit, is_within):
    # Closed form: the dose passes twice its median in 4.2 % of the missions.
    lab.new_line(guaranteed_krad=20)
    lab.evaluate()
    records.change(lab.staff, lab.mission, {"max_total_p_fail": limit})
    found = board(lab)
    assert (found["within_total_limit"], "for the total" in found["summary"]) == (
        is_within,
        bool(limit),
    )


def test_a_line_with_no_evidence_leaves_the_total_unbounded(lab):
    lab.new_line(evidence=[])
    lab.evaluate()
    assert (board(lab)["p_fail"], board(lab)["p_fail_upper"]) == (None, pytest.approx(1))


def test_a_line_that_cannot_be_evaluated_says_why_and_withholds_the_total(lab):
    lab.new_line()
    lab.new_line(shielding_mm=99)
    life = lab.analyse({"kind": "distribution", "family": "step", "value": 1, "quantity": "time"})
    lab.new_line(evidence=[life.pk])
    lab.evaluate()
    found = board(lab)
    causes = ["outside the environment's table", "no environment for", ""]
    assert all(cause in row["problem"] for cause, row in zip(causes, found["rows"], strict=True))
    assert (found["p_fail"], found["p_fail_upper"]) == (None, None)
    assert "2 lines of 3" in found["summary"]


def test_only_what_changed_is_evaluated_again(lab):
    moved, _ = lab.new_line(), lab.new_line(shielding_mm=2)
    assert (lab.evaluate(), lab.evaluate()) == (2, 0)
    lines.change(lab.staff, Line.objects.get(pk=moved.pk), {"shielding_mm": 8})
    assert [row["state"] for row in board(lab)["rows"]] == ["out_of_date", "done"]
    assert lab.evaluate() == 1
    lab.upload(lab.campaign, files.gains(parts={"6": 21}))
    assert lab.evaluate() == 2
    assert board(lab)["rows"][0]["p_fail"] > 2 * files.expected_p_fail(2)


def test_the_queries_of_the_board_do_not_grow_with_its_lines(lab):
    browser, counts = signed_in(lab.reviewer), []
    for depths in ([2], [3, 4, 5, 6]):
        for depth in depths:
            lab.new_line(shielding_mm=depth)
        lab.evaluate()
        lines.submit_all(lab.staff, lab.mission)
        with CaptureQueriesContext(connection) as queries:
            assert browser.get(lab.mission.get_absolute_url()).status_code == 200
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_a_spreadsheet_becomes_lines_once(lab):
    text = (
        "Parts of the power board\n"
        "Ref Des;P/N;Lot;Qty;Shielding (mils);Sectors;Guaranteed (Gy);Analysis;Notes\n"
        f"Q1;{lab.device.part_number};A1;4;100;;;{lab.strength.pk};spare\n"
        "U1;NEW-1;;1;;40 % at 2 mm + 60 % at 5 mm;500;;\n"
    )
    answer = upload(lab, text).json()
    assert (answer["lines"], '"Notes"' in str(answer["warnings"])) == (2, True)
    first, second = Line.objects.all()
    assert (first.flight_lot, first.quantity, first.shielding_mm) == (lab.lot, 4, 2.54)
    assert (second.guaranteed_krad, second.shielding) == (50, "40 % at 2 mm; 60 % at 5 mm")
    assert upload(lab, text).json()["lines"] == 0


def test_a_faulty_list_reports_every_line_and_stores_none(lab):
    text = (
        "Part number,Qty,Shielding (mm),Sectors,Guaranteed (krad)\n"
        "A,1,2,,50\nB,two,2,,50\nC,1,,50 % at 2 mm,50\nD,1,,,50\nE,1,-2,,50\n"
    )
    answer = upload(lab, text)
    assert answer.status_code == 400
    assert [f"ine {n}" in answer.text for n in (2, 3, 4, 5, 6)] == [False, *[True] * 4]
    assert not Line.objects.exists()


def test_a_list_gives_a_device_its_family_but_never_changes_it(lab):
    rows = "Reference,Part,Family,Shielding (mm)\nU1,A,{},2\n"
    assert "is no family" in upload(lab, rows.format("Valve")).text
    upload(lab, rows.format("bipolar IC"))
    assert Line.objects.get().device.family == "bipolar_ic"
    assert "Correct the list, or edit the device" in upload(lab, rows.format("CMOS IC")).text


def test_a_dose_without_a_unit_is_never_guessed(lab):
    assert "no known unit" in upload(lab, "Part,Shielding (mm),Guaranteed\nA,2,50\n").text


def test_one_part_is_compared_across_missions(lab):
    wide = lab.new_environment(files.doses(spread=0.8))
    lab.add(Mission(name="Wide", environment=wide, max_p_fail=0.01))
    client, route = api(lab.staff), f"/api/v1/analyses/{lab.p_fail.pk}/missions/"
    own, other = client.post(route).json()["analyses"]
    found = work(Analysis.objects.get(pk=other)).result["p_fail"]
    assert (own, found) == (lab.p_fail.pk, pytest.approx(files.expected_p_fail(4, 0.8), rel=1e-4))
    risk, margin = client.get(route).json()["charts"]
    assert len(risk["figure"]["data"]) == 4
    # Closed form: the margin that covers a share p of lognormal missions is exp(spread·Φ⁻¹(p)).
    for trace, spread in zip(margin["figure"]["data"], (0.4, 0.8), strict=True):
        expected = [math.exp(spread * special.ndtri(x / 100)) for x in trace["x"]]
        assert trace["y"] == pytest.approx(expected, rel=1e-3)


def test_a_new_policy_makes_every_line_out_of_date(lab):
    lab.new_line()
    lab.evaluate()
    records.change(lab.staff, lab.mission, {"confidence": 0.95})
    assert board(lab)["rows"][0]["state"] == "out_of_date"
    lab.evaluate()
    assert "95 % bound" in board(lab)["summary"]


def test_the_board_keeps_one_format_of_probability(lab):
    for depth_mm in (1, 8):
        lab.new_line(shielding_mm=depth_mm)
    lab.evaluate()
    page = signed_in(lab.viewer).get(lab.mission.get_absolute_url()).text
    shown = re.findall(r"(?:P_fail ≤|estimate) (\d[^<]*)", page)
    assert [bool(re.fullmatch(r"\d\.\d(e−\d+)?", one.strip())) for one in shown] == [True] * 4
