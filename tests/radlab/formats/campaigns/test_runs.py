import pytest
from hypothesis import given
from hypothesis import strategies as st

from radlab.formats.campaigns import runs
from radlab.formats.tables import export
from radlab.problems import Refusal
from tests.support import files
from tests.support import heavy_ions as ions
from tests.support.reading import read_as, recognised_by

HEADER = "LET (MeV cm2/mg),Tilt (deg),Fluence (cm-2),Events\n"
AREAS = "LET (MeV cm2/mg),Cross section (cm2)\n"


def read(text, columns=None, where=None):
    return read_as(runs, text.encode(), columns=columns or {}, where=where or {})


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "30,60,1e7,5\n",
        "Run 12\n\nLET [MeV·cm²/mg];Angle [°];Fluence;# of SELs\n30,0;60°;1E+07;5\n",
        "let_mev_cm2_mg,tilt_deg,fluence_cm2,events\n30,60,10000000,5\n",
        "LET (MeV/(g/cm2))\tTilt\tFluence (ions/cm^2)\tErrors\n30000\t60\t1e7\t5\n",
        "LET,Tilt,Fluence,Latch-ups\nMeV cm2/mg,deg,ions/cm2,\n30,60,1e7,5\n",
        "Effective LET (MeV cm2/mg),Tilt,Effective fluence,Events\n60,60,5e6,5\n",
        "LET,LETeff,Tilt,Flux,Fluence,Eff. fluence,SEL count,XS\n30,60,60,9,1e7,5e6,5,1\n",
    ],
)
def test_one_run_however_it_is_written(text):
    assert recognised_by(runs, text.encode())
    found = read(text)
    assert [getattr(found.rows[0], name) for name in ("let", "tilt", "fluence", "events")] == [
        30,
        60,
        1e7,
        5,
    ]
    assert found.facts == read(HEADER + "1,0,1,0\n").facts


def test_with_no_tilt_the_effective_let_is_the_one():
    assert read("LET,Effective LET,Fluence,Events\n30,60,1e7,5\n").rows[0].let == 60


def test_a_workbook_may_have_notes_but_only_one_sheet_of_runs():
    table = [["LET (MeV cm2/mg)", "Fluence", "Events"], [12.625, 1e7, 3]]
    notes = [["Highest LET", 60], ["Device", "SIM-1"]]
    book = export.write({"Notes": notes, "SEL": table}, "xlsx")
    assert recognised_by(runs, book)
    assert [row.let for row in read_as(runs, book).rows] == [12.625]
    with pytest.raises(Refusal, match="one sheet at a time"):
        read_as(runs, export.write({"SEL": table, "SEU": table}, "xlsx"))


def test_a_column_may_say_which_cross_sections_are_censored():
    found = read("LET,XS (cm2),Censored\n10,1e-3,above\n10,2e-3,no\n10,3e-3,\n")
    assert [row.censored for row in found.rows] == ["above", None, None]
    with pytest.raises(Refusal, match='Write "above" or "below"'):
        read("LET,XS (cm2),Censored\n10,1e-3,yes\n")


def test_censored_cross_sections_keep_their_side_in_cm2():
    found = read("S/N,LET,Sigma (µm²)\n007,10,300+\n008,10,<2\n009,10,250\n")
    assert [(row.serial, row.cross_section, row.censored) for row in found.rows] == [
        ("007", 3e-6, "above"),
        ("008", 2e-8, "below"),
        ("009", 2.5e-6, None),
    ]
    assert [notice.code for notice in found.notices] == ["let_unit_assumed"]


def test_columns_can_be_named_and_mixed_conditions_chosen():
    text = "L (MeV cm2/mg),Dosis,Hits,Temp (C)\n10,1e6,1,25\n10,1e6,9,125\n"
    columns = {"let": "L", "fluence": "Dosis", "events": "Hits"}
    assert recognised_by(runs, text.encode(), columns=columns)
    assert "mixed_conditions" in {notice.code for notice in read(text, columns).notices}
    hot = read(text, columns, {"Temp": 125})
    assert [row.events for row in hot.rows] == [9]
    assert "mixed_conditions" not in {notice.code for notice in hot.notices}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER + "30,90,1e7,5\n", r'Line 2, column "Tilt \(deg\)".*head-on has a tilt of 0'),
        (HEADER + "30,0,0,5\n", "is no fluence"),
        (HEADER + "30,0,1e7,2.5\n", "whole number"),
        (HEADER + "30,0,1e7,-1\n", "whole number"),
        (HEADER + "30,0,1e7,>100\n", "not a definite number"),
        (HEADER + "30,0,1e7,\n", "is empty"),
        (HEADER + "30,0,10M,1\n", "not a number in cm-2"),
        (HEADER + "30000,0,1e7,1\n", "Check the unit"),
        (HEADER + "30,0,1e7,1\n40,0", "incomplete"),
        (HEADER.replace("cm-2", "1e6 cm-2") + "30,0,10,1\n", "unknown unit"),
        (HEADER.replace("deg", "rad") + "30,1,1e7,1\n", "unknown unit"),
        (HEADER.replace("MeV cm2/mg", "MeV") + "30,0,1e7,1\n", "no known unit of LET"),
        ("LET,Fluence,SEL,SEL\n30,1e7,1,500\n", 'Both "SEL" and "SEL"'),
        ("LET,Events\n30,1\n", "No column holds the fluence"),
        (AREAS + "30,<0\n", "is no cross section"),
        (AREAS + "30,-1\n", "is no cross section"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(Refusal, match=cause):
        read(text)


@pytest.mark.parametrize(
    "content",
    [
        files.gains(),
        files.doses(),
        files.spenvis(),
        ions.spectrum(),
        b"Temperature (C),Life (h),Failed,Count\n60,100,1,3\n",
        b"Serial,LET,Fluence (cm-2),Leakage (nA)\n1,30,1e7,5\n",
    ],
    ids=range(6),
)
def test_other_tables_are_left_to_their_readers(content):
    assert not recognised_by(runs, content)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_long_file_is_told_by_its_start(encoding):
    text = "Ion,LET (MeV·cm²/mg),Fluence,Events\n" + "Xé,60,1e7,5\n" * 10_000
    assert recognised_by(runs, text.encode(encoding))


@given(st.binary(max_size=200))
def test_recognising_never_raises(content):
    assert not recognised_by(runs, content)
