import math

import pytest
from scipy import special

from analyses.missions.models import Environment
from radlab.formats.environments import environment
from tests.support import files
from tests.support.lab import api, file, signed_in
from tests.support.reading import read_as

# The two sources of each history add up to 4, so history by history there is no spread at all.
HISTORIES = b"""History,Shielding (mm),Source,Dose (krad)
1,2,solar protons,3
1,2,trapped electrons,1
2,2,solar protons,1
2,2,trapped electrons,3
3,2,solar protons,2
3,2,trapped electrons,2
"""


def curve(percentile):
    factor = math.exp(0.4 * special.ndtri(percentile / 100))
    rows = "".join(f"{depth},{40 / depth * factor:.12g}\n" for depth in (1, 4, 16))
    return f"Shielding (mm),Dose (krad)\n{rows}".encode()


@pytest.mark.parametrize(("by_history", "doses"), [(False, [2, 4, 6]), (True, [4, 4, 4])])
def test_histories_are_ranked_by_m_over_n_plus_one(by_history, doses):
    found = read_as(environment, HISTORIES, by_history=by_history)
    assert sorted({row.percentile for row in found.rows}) == [25, 50, 75]
    assert found.total.doses.tolist() == [doses]


def test_runs_at_several_confidence_levels_become_one_distribution(lab):
    parts = [{"environment": lab.new_environment(curve(p)).pk, "percentile": p} for p in (50, 95)]
    made = api(lab.staff).post("/api/v1/environments/combine/", {"name": "All", "parts": parts})
    place = {"id": made.json()["id"], "shielding_mm": 4}
    found = lab.analyse({"kind": "p_fail", "strength": lab.hardness, "environment": place})
    assert found.result["p_fail"] == pytest.approx(files.expected_p_fail(4), rel=1e-4)


@pytest.mark.parametrize(
    ("percentiles", "message"), [((95, 50), "must rise"), ((50, None), "Give the percentile")]
)
def test_percentiles_that_cannot_be_right_are_refused(lab, percentiles, message):
    parts = [
        {"environment": lab.new_environment(curve(true)).pk} | ({"percentile": p} if p else {})
        for true, p in zip((50, 95), percentiles, strict=True)
    ]
    answer = api(lab.staff).post("/api/v1/environments/combine/", {"name": "All", "parts": parts})
    assert (answer.status_code, message in answer.text) == (400, True), answer.text


def test_the_page_asks_for_the_percentiles_of_several_files(lab):
    browser = signed_in(lab.staff)
    uploads = [file(curve(p), f"run-{p}.csv") for p in (50, 95)]
    given = {"name": "Orbit", "project": lab.project.pk, "uploads": uploads}
    asked = browser.post("/environments/new/", given).url
    assert "Percentile of run-95.csv" in browser.get(asked).text
    browser.post(asked, {"name": "Orbit", "way": "percentiles", "part1": 50, "part2": 95})
    assert Environment.objects.get(pk=3).has_percentiles
