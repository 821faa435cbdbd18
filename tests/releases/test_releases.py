"""What each release stored and promised must hold in this one."""

import json
import lzma
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from django.test import Client

from analyses.reviews.reports import verify
from radlab.problems import Refusal
from tests.releases.promises import (
    as_widened,
    is_a_cap,
    never_worked,
    promises,
    with_submissions_in_place,
)
from tests.support.processes import environment, radlab, serving

each_release = pytest.mark.parametrize(
    "release", sorted(Path(__file__).parent.glob("[0-9]*")), ids=lambda path: path.name
)


@each_release
def test_nothing_is_removed_from_the_api(release):
    today = set(promises(with_submissions_in_place(Client().get("/api/v1/schema/").json())))
    promised = as_widened(json.loads((release / "api.json").read_text()))
    assert (
        not {promise for promise in promised if not (is_a_cap(promise) or never_worked(promise))}
        - today
    )


def test_a_removed_field_or_choice_is_noticed():
    def field(name, choices):
        return set(promises({"X": {"properties": {name: {"enum": choices}}}}))

    assert field("title", ["a"]) < field("title", ["b", "a"])
    assert field("title", ["a"]) - field("name", ["a"])


@each_release
def test_its_bundle_still_verifies(release):
    *_, signer, verdict = verify.verify(release / "bundle.zip")
    assert ("unsigned" in signer, "The bundle holds" in verdict) == (True, True)
    with pytest.raises(Refusal, match="It is unsigned"):
        verify.verify(release / "bundle.zip", "0" * 64)


def rows(folder, release):
    """Return the rows in the database of each table that the release had, and what it stored."""
    with zipfile.ZipFile(release / "backup.zip") as backup:
        stored = json.loads(backup.read("manifest.json"))["rows"]
    with closing(sqlite3.connect(folder / "radlab.sqlite3")) as database:
        return {
            t: database.execute(f"SELECT count(*) FROM {t}").fetchone()[0] for t in stored
        }, stored


@each_release
def test_its_backup_restores_whole(release, tmp_path):
    done = radlab("restore", release / "backup.zip", env=environment(tmp_path))
    assert done.returncode == 0, done.stderr
    found, stored = rows(tmp_path, release)
    assert found == stored


@each_release
def test_its_database_opens_whole(release, tmp_path):
    content = lzma.decompress((release / "radlab.sqlite3.xz").read_bytes())
    (tmp_path / "radlab.sqlite3").write_bytes(content)
    with serving(tmp_path) as site:
        found, stored = rows(tmp_path, release)
        assert found.pop("core_event") >= stored.pop("core_event")
        assert found.pop("core_heartbeat") >= stored.pop("core_heartbeat")
        assert found == stored
        words = ("adduser", "reader", "--role", "viewer", "--project", "Demo", "--token")
        token = radlab(*words, env=site.env).stdout.split()[-1]
        for pk in range(1, stored["analyses_analysis"] + 1):
            assert site.api(token, f"analyses/{pk}/charts/")
        for pk in range(1, stored["devices_campaign"] + 1):
            assert site.download(token, f"campaigns/{pk}/export/?as=csv").count(b"\n") > 1
        for pk in range(1, stored["reviews_categorization"] + 1):
            assert site.api(token, f"categorizations/{pk}/")["out_of_date"] is False
        if release.name == "0.1.0":
            old = site.api(token, "categorizations/1/")
            assert (old["covers_one_analysis"], len(old["devices"])) == (True, 1)
        (tmp_path / "bundle.zip").write_bytes(site.download(token, "categorizations/1/bundle/"))
    assert "approved" in verify.verify(tmp_path / "bundle.zip")[0]
