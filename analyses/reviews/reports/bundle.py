"""An evidence bundle: a zip that `verify` can check with no server."""

import json
from collections.abc import Container, Iterator, Sequence
from typing import Any

from analyses.missions.models import Environment
from analyses.models import Snapshot
from analyses.reviews.models import Categorization, Signature
from analyses.reviews.reports import envelope
from analyses.reviews.reports.verify import frozen_inputs, original_path
from radlab.core import site_keys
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


def _signature(decision: Signature) -> dict[str, Any]:
    sealed: dict[str, Any] = decision.statement | {"seal": decision.seal}
    if decision.site_key:
        site = {"public_key": decision.site_key.public, "signature": decision.site_signature}
        sealed |= {"via": decision.via, "site": site}
    return sealed


def bundle(categorizations: Sequence[Categorization], report: bytes) -> bytes:
    if not categorizations:
        raise Refusal("Nothing has been submitted for review, so there is no evidence to bundle.")
    files, key = {"report.pdf": report}, site_keys.current()
    for one in categorizations:
        stated = {
            "evidence": one.evidence,
            "content_hash": one.content_hash,
            "signature": one.decision and _signature(one.decision),
        }
        state = {"status": one.status, "out_of_date": one.why_out_of_date}
        files[f"categorizations/{one.pk}.json"] = _json(stated | state)
        for analysis in one.analyses.all():
            files[f"analyses/{analysis.pk}/request.json"] = _json(analysis.request)
            files[f"analyses/{analysis.pk}/result.json"] = _json(analysis.result)
        for frozen in frozen_inputs(one.evidence):
            files |= dict(_inputs(frozen, files))
    return envelope.pack(files, key.private, key.public)
