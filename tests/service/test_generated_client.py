import importlib
import io
import subprocess
import sys

import pytest

from tests.support import files
from tests.support.processes import serving, wait_for


def generate(site, folder):
    """Make the package `generated` with openapi-python-client, which must leave nothing out."""
    (folder / "schema.json").write_bytes(site.fetch("/api/v1/schema/")[1])
    (folder / "config.json").write_text('{"post_hooks": []}')
    command = [sys.executable, "-m", "openapi_python_client", "generate", "--fail-on-warning"]
    options = [
        "--path=schema.json",
        "--config=config.json",
        "--meta=none",
        "--output-path=generated",
    ]
    done = subprocess.run([*command, *options], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_a_generated_client_does_the_main_job(tmp_path, monkeypatch):
    with serving(tmp_path) as site:
        generate(site, tmp_path)
        monkeypatch.syspath_prepend(tmp_path)
        from generated import AuthenticatedClient, models, types

        staff, reviewer = (
            AuthenticatedClient(site.url, site.token(role, role), httpx_args={"trust_env": False})
            for role in ("staff", "reviewer")
        )

        def call(operation, *ids, client=staff, **more):
            module = importlib.import_module(f"generated.api.{operation.split('_')[0]}.{operation}")
            return module.sync(*ids, client=client, **more)

        def file(content):
            return types.File(io.BytesIO(content), "table.csv")

        device = call("devices_create", body=models.DeviceRequest(part_number="SIM-1"))
        lot = call("lots_create", body=models.LotRequest(device=device.id, code="A"))
        campaign = call("campaigns_create", body=models.CampaignRequest(lot=lot.id, name="Co-60"))
        readings = models.ImportRequest(file=file(files.gains()))
        assert call("campaigns_uploads_create", campaign.id, body=readings).added == 36
        doses = models.EnvironmentRequest(name="Orbit", file=file(files.doses()))
        orbit = call("environments_create", body=doses)
        flight = models.MissionRequest(name="Mission", environment=orbit.id, max_p_fail=0.05)
        mission = call("missions_create", body=flight)
        request = models.AnalysisNewPFailRequest.from_dict(
            {
                "kind": "p_fail",
                "strength": {
                    "kind": "failure_dose",
                    "campaign": campaign.id,
                    "failure": {"below": 150},
                },
                "environment": {"id": orbit.id, "shielding_mm": 4},
            }
        )
        pk = call("analyses_create", body=request, idempotency_key="first").id
        result = wait_for(lambda: call("analyses_retrieve", pk).result, "the analysis")
        assert result.p_fail == pytest.approx(files.expected_p_fail(4), rel=1e-4)
        submitted = call(
            "categorizations_create",
            body=models.CategorizationRequest(mission=mission.id, analysis=pk),
        )
        approval = models.ApprovalRequest(comment="Fine.")
        decided = call(
            "categorizations_approve_create", submitted.id, client=reviewer, body=approval
        )
        assert (decided.status, decided.category) == ("approved", "accepted")
        assert call("categorizations_report_retrieve", submitted.id).payload.read(4) == b"%PDF"
