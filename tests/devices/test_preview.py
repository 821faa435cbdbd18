"""The preview's sheet and questions, title facts, and splitting a file into campaigns."""

import json
import re
from datetime import date

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from devices import batches, drafts, sheets, stored
from devices.models import Campaign
from radlab.formats import entry, sheet_view
from radlab.formats.file import File
from radlab.formats.tables import export
from radlab.problems import Refusal
from tests.support.lab import api, file, signed_in

TYPICAL = b"Serial,Pre,10 krad\n1,9,8\n2,9,7\nTypical,9,7.4\n"
LOTS = b"Serial,Lot,Pre,10 krad\n1,X1,9,8\n2,X1,9,7\n1,X2,9,6\nREF,,9,9\n"


def post(lab, campaign, content, **options):
    url = f"/api/v1/campaigns/{campaign.pk}/uploads/"
    return api(lab.staff).post(url, {"file": file(content), **options}, "multipart")


def serials(campaign):
    return sorted({row.serial for row in stored.measurements(campaign).rows})


def press_import(lab, draft, **changes):
    """Send the form as the preview shows it, with these changes."""
    client, url = signed_in(lab.staff), draft.get_absolute_url()
    shown = client.get(url).context
    fields = {one.name: one.value() or "" for one in shown["form"]}
    fields |= {f"answer:{q.key}": answer for q, answer in shown["account"].chosen}
    return client.post(url, fields | {"import": ""} | changes)


def test_over_the_api_a_question_is_a_400_that_names_the_mapping_to_send(lab):
    campaign = lab.new_campaign()
    refused = post(lab, campaign, TYPICAL)
    assert (refused.status_code, campaign.uploads.count()) == (400, 0)
    mapping = re.search(r"mapping (\{.*\}) if", " ".join(map(str, refused.json().values())))[1]
    assert post(lab, campaign, TYPICAL, mapping=mapping).status_code == 201
    assert serials(campaign) == ["1", "2"]


def test_the_preview_imports_with_the_likely_answer_but_shows_another_one_first(lab):
    draft = drafts.add(lab.staff, campaign := lab.new_campaign(), "a.csv", TYPICAL)
    changed = press_import(lab, draft, **{"answer:row Typical": "part"})
    assert (len(changed.context["summary"]["parts"]), campaign.uploads.count()) == (3, 0)
    assert press_import(lab, draft).status_code == 302
    assert (serials(campaign), campaign.uploads.get().warnings[0]["code"]) == (
        ["1", "2"],
        "skipped",
    )


@pytest.mark.parametrize(
    ("content", "holds"),
    [
        (b"Hours to failure,Temperature (C),Status\n90,100,failed\n200,100,censored\n", "lives"),
        (b"LET (MeV cm2/mg),Fluence (cm-2),Events\n2.7,1e7,0\n28.9,1e6,220\n", "runs"),
    ],
)
def test_lives_and_runs_have_the_same_preview(lab, content, holds):
    draft = drafts.add(lab.staff, campaign := lab.new_campaign(), "a.csv", content)
    assert b'<td class="use-data"' in signed_in(lab.staff).get(draft.get_absolute_url()).content
    press_import(lab, draft)
    assert Campaign.objects.get(pk=campaign.pk).holds == holds


def test_each_cell_is_shown_as_what_it_was_taken_for():
    source = File(
        b"Dose: 5 krad\nA note\nSN,Icc,Who,,SN,Icc\nHiLimit,9,,,3,2O\n1,2,me,,4,3\n2,3,me,,5,3\n"
    )
    with pytest.raises(Refusal, match="2O"):
        entry.draft(source)
    (view,) = sheet_view.views(source)
    assert [[cell.use for cell in line.cells if cell.text] for line in view.lines[:5]] == [
        ["title"],
        ["skipped"],
        ["header"] * 5,
        ["limit", "limit", "part", "bad"],
        ["part", "data", "skipped", "part", "data"],
    ]


def test_the_campaign_takes_over_the_facts_that_the_user_ticks(lab):
    campaign = lab.new_campaign(source="X-rays")
    content = (
        b"Lot: Other\nSource: Co-60\nDose rate: 10 mrad/s\nDate: 2025-03-04\nSN,Pre,1 krad\n1,2,3\n"
    )
    draft = drafts.add(lab.staff, campaign, "a.csv", content)
    press_import(lab, draft, take=["dose_rate", "started_on", "lot"])
    campaign = Campaign.objects.get(pk=campaign.pk)
    assert (campaign.dose_rate, campaign.started_on) == (0.01, date(2025, 3, 4))
    assert (campaign.source, campaign.lot.code) == ("X-rays", lab.lot.code)
    assert "other_campaign" in [warning["code"] for warning in campaign.uploads.get().warnings]


def test_a_column_of_lots_splits_the_file_after_asking(lab):
    draft = drafts.add(lab.staff, campaign := lab.new_campaign(), "a.csv", LOTS)
    press_import(lab, draft)
    made = {one.lot.code: serials(one) for one in Campaign.objects.exclude(pk=campaign.pk)}
    assert made == {"X1": ["1", "2", "REF"], "X2": ["1", "REF"]}
    again = post(lab, campaign, LOTS, mapping=json.dumps({"answers": {"Lot": "split"}}))
    assert (again.status_code, Campaign.objects.count()) == (200, 3)


def test_unasked_the_lots_stay_together_with_a_warning(lab):
    answer = post(lab, campaign := lab.new_campaign(), LOTS)
    assert serials(campaign) == ["REF", "X1-1", "X1-2", "X2-1"]
    assert '{"answers": {"Lot": "split"}}' in answer.json()["warnings"][-1]["message"]


def test_lots_and_dose_rates_give_a_campaign_for_each_pair_that_was_tested(lab):
    code = lab.lot.code
    content = (
        f"SN,Lot,Dose rate (rad/s),Pre,10 krad\n1,{code},50,9,8\n2,{code},0.01,9,7\n3,X2,50,9,6\n"
    )
    mapping = json.dumps({"answers": {"Lot": "split", "Dose rate (rad/s)": "split"}})
    assert post(lab, lab.new_campaign(), content.encode(), mapping=mapping).status_code == 201
    made = [(one.lot.code, one.dose_rate, serials(one)) for one in Campaign.objects.order_by("pk")]
    assert made == [(code, 50, ["1"]), (code, 0.01, ["2"]), ("X2", 50, ["3"])]


_SERIALS = [
    "1",
    "2",
    "007",
    "B3",
    "SN-12",
    "=A1",
    "-5",
    "Spare",
    "Old board",
    "1.10",
    "Ünit 9",
    "2H",
]
_PARAMETERS = ["hFE", "Icc max", "Dose", "=x", "Vth (Id=1mA)", "Mean", "10 krad", "Serial", "ID"]
_CELLS = st.one_of(
    st.floats(-1e12, 1e12).map(repr), st.sampled_from(["1.234e0", "<0.1", ">1e4", "FAIL"])
)


@st.composite
def tables(draw):
    def some(options):
        return draw(st.lists(st.sampled_from(options), min_size=1, max_size=4, unique=True))

    unit = draw(st.sampled_from(["krad", "cm-2", "MeV/g", "h"]))
    steps = some(["0", "1.234e0", "30", "1e11", "Anneal 24 h", "Anneal 168 h 100 C"])
    biases = st.sampled_from(["", "on", "+5 V", "V=5; I=1", "control"])
    parts = {serial: draw(biases) for serial in some(_SERIALS)}
    units = {name: draw(st.sampled_from(["", "nA", "%", "V/µs"])) for name in some(_PARAMETERS)}
    header = ["Serial", "Bias", "Parameter", "Unit", f"Exposure ({unit})", "Value"]
    rows = [
        [*part, *parameter, step, draw(_CELLS)]
        for part in parts.items()
        for parameter in units.items()
        for step in steps
    ]
    answers = {f"row {serial}": "part" for serial in parts} | {"row '=A1": "part"}
    return export.write({"": [header, *rows]}, "csv"), answers


@settings(
    max_examples=60,
    derandomize=True,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
@given(tables(), st.sampled_from(["csv"] * 9 + ["xlsx"]))
def test_every_export_imports_again_with_no_question(lab, table, form):
    content, answers = table
    lab.upload(campaign := lab.new_campaign(), content, mapping={"answers": answers})
    campaign.refresh_from_db()
    again = entry.read(File(export.write(sheets.readings(campaign), form)))
    assert sorted(again.rows, key=str) == sorted(stored.measurements(campaign).rows, key=str), (
        content
    )


def test_tables_of_one_step_with_no_known_header_are_previewed_one_by_one():
    unknown = [(name, b"Pos;Out\nB0;200\nB1;201\n") for name in ("pre.csv", "10k.csv")]
    known = [(name, content.replace(b"Pos", b"Serial")) for name, content in unknown]
    assert (batches.for_preview(unknown), len(batches.for_preview(known))) == (unknown, 1)
