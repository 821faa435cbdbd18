"""A system's verdict, from submission to a signed report."""

import io
import json
import zipfile

import pypdf

from radlab import cli
from tests.support import files
from tests.support.lab import api
from tests.support.systems import bus, system


def submitted(lab, analysis):
    body = {"mission": lab.mission.pk, "analysis": analysis.pk}
    answer = api(lab.staff).post("/api/v1/categorizations/", body)
    assert answer.status_code == 201, answer.text
    return answer.json()


def test_a_verdict_is_approved_printed_and_bundled(lab, tmp_path):
    dose = {"id": lab.environment.pk, "shielding_mm": 16}
    inputs = {"dose": {"dose": dose}, "npn": {"part": lab.hardness}, "load": (1, 1.1)}
    request = system(
        "28 - load * dose * t / years / npn",
        inputs,
        (20, 36),
        years=5,
        scenarios={"Stalled motor": {"inputs": {"load": 3}}},
        test_data={"columns": {"t": [1, 3, 5], "y": [27.9, 28.0, 27.7]}},
    )
    analysis = lab.analyse(request)
    categorization = submitted(lab, analysis)
    assert categorization["category"] == "accepted"

    path = f"/api/v1/categorizations/{categorization['id']}"
    assert api(lab.reviewer).post(f"{path}/approve/", {"comment": "Checked."}).status_code == 200
    pages = pypdf.PdfReader(io.BytesIO(api(lab.viewer).get(f"{path}/report/").content)).pages
    printed = " ".join(" ".join(page.extract_text() for page in pages).split())
    assert "DRAFT" not in printed
    for words in (
        "Certified for normal operation",
        "is only estimated",
        "The diameters are true suprema",
        "y = 28 - load * dose * t / years / npn",
        "Stalled motor load = 3",
        "Discriminant against the number of tests",
    ):
        assert words in printed

    bundle = tmp_path / "bundle.zip"
    bundle.write_bytes(api(lab.viewer).get(f"{path}/bundle/").content)
    assert cli.main(["verify", str(bundle)]) == 0
    with zipfile.ZipFile(bundle) as archive:
        contents = {name: archive.read(name) for name in archive.namelist()}
    assert {files.gains(), files.doses()} <= set(contents.values())
    assert analysis.result in [json.loads(c) for n, c in contents.items() if n.endswith(".json")]


def test_a_system_with_no_certificate_is_not_accepted(lab):
    poor = bus(output={"model_error": 0.45}, tests=7)
    sampled = system(None, {}, samples={"columns": {"y": [1, 2] * 10}})
    for request in (poor, sampled):
        assert submitted(lab, lab.analyse(request))["category"] == "more_evidence_needed"
