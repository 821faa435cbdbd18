"""The zip around a bundle: a manifest with every file's hash, and the site's signature of it."""

import hashlib
import io
import json
import re
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from radlab import __version__, signing
from radlab.problems import Refusal

# 1: radlab 0.1.0. 2: it is signed, and a categorization holds its case, which is judged again.
FORMAT = 2
MANIFEST = "manifest.json"
SIGNATURE = "signature.json"

_MOST_BYTES = 2 * 1024**3


def pack(files: Mapping[str, bytes], private_key: str, public_key: str) -> bytes:
    hashes = {path: hashlib.sha256(content).hexdigest() for path, content in files.items()}
    stated = {"format": FORMAT, "radlab": __version__, "files": hashes}
    manifest = json.dumps(stated, indent=1).encode()
    signed = {"public_key": public_key, "signature": signing.sign(private_key, "bundle", manifest)}
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(MANIFEST, manifest)
        archive.writestr(SIGNATURE, json.dumps(signed, indent=1))
        for path, content in files.items():
            archive.writestr(path, content)
    return out.getvalue()


@dataclass(frozen=True)
class Opened:
    """`signer` is the fingerprint of the key whose signature holds. Format 1 has none."""

    files: dict[str, bytes]
    signer: str | None

    def json(self, path: str) -> Any:
        return json.loads(self.files[path])

    def sha256(self, path: str) -> str | None:
        return hashlib.sha256(self.files[path]).hexdigest() if path in self.files else None


def does_not_hold(*faults: str) -> Refusal:
    return Refusal.listing(["The bundle does NOT hold.", *faults])


def unpack(path: Path, key: str | None) -> Opened:
    """Refuse a bundle unless each file is as its manifest says, signed by `key` if one is given."""
    wanted = None if key is None else re.sub(r"[\s:]", "", key).lower()
    if wanted is not None and not re.fullmatch("[0-9a-f]{64}", wanted):
        raise Refusal(
            "A key's fingerprint has 64 hexadecimal digits. Copy all of it from the site."
        )
    files = _members(path)
    manifest = json.loads(files[MANIFEST])
    if manifest["format"] > FORMAT:
        raise Refusal(f"The bundle is from radlab {manifest['radlab']}. Upgrade to check it.")
    opened = Opened(files, _signer(files, must_be_signed=manifest["format"] > 1))
    if wanted and opened.signer != wanted:
        actual = f"signed by the key {opened.signer}" if opened.signer else "unsigned"
        raise does_not_hold(f"It is {actual}, and so is not from the key {wanted}.")
    listed = sorted({*files, *manifest["files"]} - {MANIFEST, SIGNATURE})
    if changed := [one for one in listed if opened.sha256(one) != manifest["files"].get(one)]:
        raise does_not_hold(*(f"{one} was changed, added or removed." for one in changed))
    return opened


def _members(path: Path) -> dict[str, bytes]:
    with zipfile.ZipFile(path) as archive:
        members = [one for one in archive.filelist if not one.is_dir()]
        if sum(one.file_size for one in members) > _MOST_BYTES:
            raise Refusal("The bundle unpacks to over 2 GB, which no real one does.")
        files = {one.filename: archive.read(one) for one in members}
    if len(files) < len(members):
        raise does_not_hold("Two of its files have one name, so a viewer could show either.")
    return files


def _signer(files: Mapping[str, bytes], *, must_be_signed: bool) -> str | None:
    if SIGNATURE not in files:
        if must_be_signed:
            raise does_not_hold("Its signature is missing.")
        return None
    signed = json.loads(files[SIGNATURE])
    if not signing.holds(signed["public_key"], signed["signature"], "bundle", files[MANIFEST]):
        raise does_not_hold("Its list of files was changed after the site signed it.")
    return signing.fingerprint(signed["public_key"])
