"""An evidence bundle: a zip that `verify` can check with no server."""

import hashlib
import io
import json
import zipfile
from collections.abc import Container, Iterator, Sequence
from typing import Any

from analyses.missions.models import Environment
from analyses.models import Snapshot
from analyses.reviews.models import Categorization
from analyses.reviews.reports.verify import FORMAT, MANIFEST, frozen_inputs, original_path
from radlab import __version__
from radlab.core.models import StoredFile
from radlab.problems import Refusal


def _json(value: Any) -> bytes:
    return json.dumps(value, indent=1, ensure_ascii=False).encode()


def _inputs(frozen: dict[str, Any], present: Container[str]) -> Iterator[tuple[str, bytes]]:
    for campaign, digest in [*frozen["campaigns"].items(), *frozen.get("unabridged", {}).items()]:
        if (path := f"inputs/{digest}.json") not in present:
            yield path, Snapshot.objects.filter(campaign=campaign, sha256=digest)[0].content()
    for environment, digest in frozen["environments"].items():
        if (path := f"inputs/{digest}.json") not in present:
            yield path, _json(Environment.objects.get(pk=environment).table)
    for file in frozen["files"]:
        if (path := original_path(file)) not in present:
            yield path, StoredFile.objects.get(pk=file["sha256"]).read()


def bundle(categorizations: Sequence[Categorization], report: bytes) -> bytes:
    if not categorizations:
        raise Refusal("Nothing has been submitted for review, so there is no evidence to bundle.")
    files = {"report.pdf": report}
    for one in categorizations:
        signature = one.decision and one.decision.statement | {"seal": one.decision.seal}
        stated = {
            "evidence": one.evidence,
            "content_hash": one.content_hash,
            "signature": signature,
        }
        state = {"status": one.status, "out_of_date": one.why_out_of_date}
        files[f"categorizations/{one.pk}.json"] = _json(stated | state)
        for analysis in one.analyses.all():
            files[f"analyses/{analysis.pk}/request.json"] = _json(analysis.request)
            files[f"analyses/{analysis.pk}/result.json"] = _json(analysis.result)
        for frozen in frozen_inputs(one.evidence):
            files |= dict(_inputs(frozen, files))
    hashes = {path: hashlib.sha256(content).hexdigest() for path, content in files.items()}
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(
            MANIFEST, _json({"format": FORMAT, "radlab": __version__, "files": hashes})
        )
        for path, content in files.items():
            archive.writestr(path, content)
    return out.getvalue()
