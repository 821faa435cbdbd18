"""`radlab verify`: check a bundle's hashes, and compute its results again. No database is used.

Everything hangs from each categorization's content hash. So a bundle that was forged as a whole is
exposed only by comparing the hashes printed here with those on the site or in the signed report.
"""

import hashlib
import json
import math
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from analyses.frozen import FrozenInputs
from analyses.kinds import table
from analyses.kinds.definition import EDITION, Context
from analyses.reviews.categories import SEVERITY, Category, categorize
from analyses.reviews.evidence import content_hash
from analyses.reviews.judging.case import Case, Verdict
from analyses.reviews.judging.judge import Readings, judge
from radlab import __version__
from radlab.problems import Refusal

# 2: a categorization holds its case, which is judged again.
FORMAT = 2
MANIFEST = "manifest.json"

_MOST_BYTES = 2 * 1024**3
# Another processor or release of numpy rounds differently, and an optimiser magnifies that.
_TOLERANCE = 1e-4


def original_path(file: Mapping[str, str]) -> str:
    name = re.sub(r"[^\w.-]+", "_", file["name"]).lstrip(".")
    return f"files/{file['sha256'][:16]}/{name or 'file'}"


def frozen_inputs(evidence: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return each part of the evidence that lists campaigns, environments and files."""
    return [*evidence["analyses"], *([evidence["inputs"]] if "inputs" in evidence else [])]


def verify(path: Path) -> list[str]:
    """Return a line for each categorization, or refuse with every fault."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(part.file_size for part in archive.filelist) > _MOST_BYTES:
                raise Refusal("The bundle unpacks to over 2 GB, which no real one does.")
            files = {p.filename: archive.read(p) for p in archive.filelist if not p.is_dir()}
        return _Bundle(files).verify()
    except OSError as error:
        raise Refusal(f"Cannot read {path}: {error.strerror}.") from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
    ) as error:
        raise Refusal(f"This is no evidence bundle, or it is damaged: {error!r}.") from None


class _Bundle:
    def __init__(self, files: dict[str, bytes]) -> None:
        self.files = files
        self._computed: set[str] = set()
        self._contexts: dict[str, Context] = {}

    def json(self, path: str) -> Any:
        return json.loads(self.files[path])

    def sha256(self, path: str) -> str | None:
        return hashlib.sha256(self.files[path]).hexdigest() if path in self.files else None

    def verify(self) -> list[str]:
        manifest = self.json(MANIFEST)
        if manifest["format"] > FORMAT:
            raise Refusal(f"The bundle is from radlab {manifest['radlab']}. Upgrade to check it.")
        every = sorted({*self.files, *manifest["files"]} - {MANIFEST})
        faults = [
            f"{path} was changed, added or removed."
            for path in every
            if self.sha256(path) != manifest["files"].get(path)
        ]
        stated = {p: self.json(p) for p in every if p.startswith("categorizations/") and not faults}
        faults += [
            f"{path}: {fault}" for path, one in stated.items() for fault in self._faults(one)
        ]
        if faults or not stated:
            raise Refusal.listing(["The bundle does NOT hold.", *(faults or ["It is empty."])])
        return [
            *map(_line, stated.values()),
            "The bundle holds: every hash and result was computed again.",
        ]

    def _faults(self, one: dict[str, Any]) -> Iterator[str]:
        evidence, signature = one["evidence"], dict(one["signature"] or {})
        if content_hash(evidence) != one["content_hash"]:
            yield "the evidence is not what its content hash says."
        if signature and signature.pop("seal") != content_hash(signature):
            yield "the signature is not what its seal says."
        if signature.get("content_hash", one["content_hash"]) != one["content_hash"]:
            yield "the signature is for other content."
        if one["status"] not in (signature.get("meaning", "submitted"), "superseded"):
            yield "its status is not the one that was signed."
        changed = [path for frozen in frozen_inputs(evidence) for path in self._changed(frozen)]
        yield from (f"{path} is not what was signed." for path in dict.fromkeys(changed))
        if changed:
            return
        for frozen in evidence["analyses"]:
            yield from self._result_faults(frozen)
        if self._category(evidence) != evidence["category"]:
            yield "the category does not follow from the results."

    def _changed(self, frozen: dict[str, Any]) -> Iterator[str]:
        stored = ("request", "result") if "id" in frozen else ()
        by_value = {f"analyses/{frozen['id']}/{name}.json": frozen[name] for name in stored}
        by_value |= {f"inputs/{digest}.json": digest for digest in frozen["environments"].values()}
        readings = [*frozen["campaigns"].values(), *frozen.get("unabridged", {}).values()]
        by_bytes = {f"inputs/{digest}.json": digest for digest in readings}
        by_bytes |= {original_path(file): file["sha256"] for file in frozen["files"]}
        yield from (p for p, digest in by_value.items() if content_hash(self.json(p)) != digest)
        yield from (path for path, digest in by_bytes.items() if self.sha256(path) != digest)

    def _context(self, frozen: dict[str, Any], *, unabridged: bool = False) -> Context:
        """Analyses of the same inputs share a context, so that each lot is assessed once."""
        campaigns = frozen["campaigns"] | (frozen["unabridged"] if unabridged else {})
        environments, edition = frozen["environments"], frozen.get("edition", 1)
        if (key := content_hash([campaigns, environments, edition])) not in self._contexts:
            inputs = FrozenInputs(
                lambda pk: self.files[f"inputs/{campaigns[str(pk)]}.json"],
                lambda pk: self.json(f"inputs/{environments[str(pk)]}.json"),
            )
            self._contexts[key] = table.context_for(inputs, edition=edition)
        return self._contexts[key]

    def _category(self, evidence: dict[str, Any]) -> Category | None:
        """Derive the category by the rules of its time. None if its exceptions do not agree."""
        results = {
            frozen["id"]: self.json(f"analyses/{frozen['id']}/result.json")
            for frozen in evidence["analyses"]
        }
        if "case" not in evidence:
            grades = (
                categorize(results[frozen["id"]], evidence["policy"], frozen["from_flight_lot"])
                for frozen in evidence["analyses"]
            )
            return max((grade.category for grade in grades), key=SEVERITY.index)
        signed, inputs = Verdict.model_validate(evidence["verdict"]), evidence["inputs"]
        again = judge(
            Case.model_validate(evidence["case"]),
            [results[finding.analysis] for finding in signed.findings],
            Readings(self._context(inputs), self._context(inputs, unabridged=True)),
        )
        agrees = again.category_without_exceptions == signed.category_without_exceptions
        return again.category if agrees else None

    def _result_faults(self, frozen: dict[str, Any]) -> Iterator[str]:
        folder = f"analyses/{frozen['id']}"
        if (key := content_hash(frozen)) in self._computed:
            return
        self._computed.add(key)
        request, signed = (self.json(f"{folder}/{name}.json") for name in ("request", "result"))
        again = table.run_in(self._context(frozen), table.parse(request))
        if frozen.get("edition", 1) < EDITION:
            del signed["warnings"]  # A later edition warns of other things.
        older = (
            f" It is from radlab {frozen['version']}." if frozen["version"] != __version__ else ""
        )
        for place, stored, computed in _differences(signed, again, folder):
            yield f"{place} is {stored}, but computes as {computed}.{older}"


def _differences(stored: Any, computed: Any, place: str) -> Iterator[tuple[str, Any, Any]]:
    """Compare the numbers. Wording may improve, and fields may be added, between releases."""
    if isinstance(stored, dict) and isinstance(computed, dict):
        for name, value in stored.items():
            yield from _differences(value, computed.get(name), f"{place}/{name}")
    elif isinstance(stored, list) and isinstance(computed, list):
        # The points of a curve are chosen for drawing, and rounding can add or drop one.
        is_curve = bool(stored) and type(stored[0]) in (int, float) and len(stored) > 30
        if len(stored) != len(computed) and not is_curve:
            yield f"the length of {place}", len(stored), len(computed)
        elif len(stored) == len(computed):
            for at, pair in enumerate(zip(stored, computed, strict=True)):
                yield from _differences(*pair, f"{place}/{at}")
    elif type(stored) in (int, float) and type(computed) in (int, float):
        if not math.isclose(stored, computed, rel_tol=_TOLERANCE, abs_tol=1e-30):
            yield place, stored, computed
    elif stored != computed and not (isinstance(stored, str) and isinstance(computed, str)):
        yield place, str(stored)[:60], str(computed)[:60]


def _line(one: dict[str, Any]) -> str:
    evidence, signature = one["evidence"], one["signature"]
    lines = [
        f"{evidence['part']} on {evidence['mission']}: {evidence['category']}",
        f"  content hash {one['content_hash']}",
    ]
    if signature:
        who = f"{signature['meaning']} as {signature['category']} by {signature['reviewer']}"
        lines.append(f"  {who} at {signature['signed_at']}, seal {signature['seal']}")
    notes = [
        None if signature else "not signed",
        one["out_of_date"],
        "case" not in evidence
        and "it covers its analyses alone, and no assessment of a whole part",
        one["status"] == "superseded" and "superseded",
    ]
    return "\n".join([*lines, *(f"  {note}" for note in notes if note)])
