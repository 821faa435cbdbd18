import pytest

from analyses.models import Analysis, Snapshot
from tests.support import files
from tests.support.lab import api, work


def test_a_request_is_accepted_then_done_with_its_charts(lab):
    client = api(lab.staff)
    answer = client.post("/api/v1/analyses/", lab.hardness | {"name": "Gain"})
    assert (answer.status_code, answer.json()["status"], answer.json()["result"]) == (
        202,
        "queued",
        None,
    )
    url = f"/api/v1/analyses/{work(Analysis.objects.get()).pk}/"
    done = client.get(url).json()
    assert (done["status"], done["name"], done["error"]) == ("done", "Gain", None)
    assert done["result"]["failure_doses"] == pytest.approx(list(files.FAILURE_DOSES.values()))
    assert [chart["name"] for chart in client.get(f"{url}charts/").json()] == [
        "survival",
        "probability_plot",
    ]
    assert client.post(f"{url}cancel/").status_code == 400


def test_an_analysis_keeps_the_readings_of_its_submission(lab):
    client = api(lab.staff)
    for _ in range(2):
        client.post("/api/v1/analyses/", lab.hardness)
    assert Snapshot.objects.count() == 1
    lab.upload(lab.campaign, files.gains(parts={"6": 45}))
    first = work(Analysis.objects.last())
    assert (len(first.result["failure_doses"]), first.is_out_of_date) == (5, True)
    again = work(
        Analysis.objects.get(pk=client.post(f"/api/v1/analyses/{first.pk}/rerun/").json()["id"])
    )
    assert (len(again.result["failure_doses"]), again.is_out_of_date) == (6, False)


def test_an_earlier_analysis_stands_for_its_request(lab):
    strength = {"analysis": lab.analyse(lab.hardness).pk}
    assert lab.p_fail_behind(4, strength=strength).result == lab.p_fail.result


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"campaign": None, "data": "readings.csv"}, "cannot name a file"),
        ({"campaign": 999}, "no campaign with the id 999"),
        ({"failure": {"below": "low"}}, "failure.below: must be a valid number"),
        ({"kind": None}, "kind must be"),
    ],
)
def test_a_bad_request_is_a_400_with_its_cause(lab, change, message):
    answer = api(lab.staff).post("/api/v1/analyses/", lab.hardness | change)
    assert (answer.status_code, message in answer.json()["detail"]) == (400, True)
    assert not Analysis.objects.exists()


def test_the_schema_needs_no_login_and_describes_each_kind(client):
    schemas = client.get("/api/v1/schema/").json()["components"]["schemas"]
    strength = schemas["analysis.PFailRequest"]["properties"]["strength"]
    assert strength == {"$ref": "#/components/schemas/analysis.LifeRequest"}
    assert "p_fail_upper" in schemas["analysis.PFailResult"]["required"]
