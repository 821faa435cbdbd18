import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from radlab.formats.campaigns import readings
from radlab.formats.campaigns.measurements import Measurements
from radlab.problems import Refusal
from tests.support import files
from tests.support.reading import read_as


def read(text, **options):
    return read_as(readings, text.encode(), **options)


def test_a_long_table_gives_its_readings_in_order():
    found = read("S/N,Bias,Dose (Gy),Gain\n007,On,0,100\n007,On,60,90\nC1,control,60,101\n")
    assert [(r.serial, r.control, r.exposure, r.value) for r in found.rows] == [
        ("007", False, 0, 100),
        ("007", False, 6, 90),
        ("C1", True, 6, 101),
    ]
    assert Measurements.from_stored(json.loads(found.to_json())) == found


def test_cells_with_their_own_units_come_to_the_unit_of_the_column():
    cells = ["350p", "1.2 µA", "<0.1", "n/a", "FAIL"]
    found = read(
        "Serial,Dose (krad),Leak (nA)\n" + "".join(f"A,{n},{c}\n" for n, c in enumerate(cells))
    )
    assert [row.shown for row in found.rows] == ["0.35 nA", "1200 nA", "<0.1 nA", "FAIL"]
    assert "line 5" in found.notices[0].message


def test_every_bad_cell_is_named_at_once():
    with pytest.raises(Refusal) as refusal:
        read("Serial,Dose (krad),Gain\nA,0,100\nA,10,5O6.8\nA,-3,90\nA,20,80\n")
    first, second = str(refusal.value).splitlines()
    assert first.startswith('Line 3, column "Gain": "5O6.8" is not a number')
    assert second.startswith('Line 4, column "Dose (krad)": "-3" is negative')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("Serial,Dose (krad),Gain\n", "no rows of data"),
        ("Serial,Dose,Gain\nA,5,1\n", "has no unit"),
        ("Serial,Dose (krad),Gain\nA,0,1\nA,0,2\n", "two different readings"),
        ("Serial,Bias,Dose (krad),Gain\nA,On,0,1\nA,Off,5,2\n", "A part has one bias"),
        ("Serial,Dose (krad),Gain\nA,0,1\nA,5", "incomplete"),
        ("Serial,Dose (krad),Gain\nA,0,1,5\n", "has 4 cells"),
    ],
)
def test_a_file_with_no_right_reading_is_refused_by_cause(text, message):
    with pytest.raises(Refusal, match=message):
        read(text)


@given(
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", ".")]),
    st.sampled_from(["", "Gain test\n\n"]),
)
def test_an_ordinary_file_reads_like_a_clean_one(encoding, line_end, marks, title):
    text = files.gains().decode().translate(str.maketrans(",.", "".join(marks)))
    content = (title + text).replace("\n", line_end).encode(encoding)
    assert read_as(readings, content).rows == read_as(readings, files.gains()).rows


@given(st.binary(max_size=60), st.integers(0, 400), st.integers(0, 30))
def test_a_damaged_file_is_read_as_finite_numbers_or_refused(noise, at, cut):
    with suppress(Refusal):
        found = read_as(readings, files.gains()[:at] + noise + files.gains()[at + cut :])
        assert Measurements.from_stored(json.loads(found.to_json())).rows == found.rows
