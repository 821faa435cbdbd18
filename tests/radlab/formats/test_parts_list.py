"""Simulated bills of materials, with the columns that KiCad and Altium write."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from radlab.formats import entry
from radlab.formats.account import Unanswered
from radlab.formats.file import File
from radlab.formats.parts import designators, parts_list
from radlab.formats.tables import export
from radlab.problems import Refusal
from tests.support import files
from tests.support.reading import read_as, recognised_by

KICAD = b""""Reference","Value","Datasheet","Footprint","Qty","DNP"
"C1,C2","100n","~","C_0603","2",""
"U1-U3","SIM-OP-1","~","SOIC-8","3",""
"U4","SIM-ADC","~","QFN","1","DNP"
"""
ALTIUM = [
    ["Bill of Materials"],
    [
        *("Line #", "Comment", "Designator", "Quantity", "Manufacturer 1"),
        *("Manufacturer Part Number 1", "Supplier Part Number 1", "Fitted"),
    ],
    [1, "Op amp", "U1, U2", 2, "Simulated", "SIM-OP-1", "296-1", "Fitted"],
    [2, "Op amp", "U3", 1, "Simulated", "SIM-OP-1", "296-1", "Not Fitted"],
    [3, "ADC", "U4", 0, "Simulated", "SIM-ADC", "296-2", ""],
]


def brief(content, **mapping):
    found = read_as(parts_list, content, **mapping)
    return [(line.reference, line.part_number, line.quantity) for line in found.lines]


def test_a_value_is_a_part_number_only_if_the_user_says():
    with pytest.raises(Unanswered, match='Take the cell under "Value"'):
        brief(KICAD)
    assert brief(KICAD, answers={"no_part_number": "value"}) == [
        ("C1,C2", "100n", 2),
        ("U1-U3", "SIM-OP-1", 3),
    ]
    assert brief(KICAD, columns={"part_number": "Value"})[1] == ("U1-U3", "SIM-OP-1", 3)


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_altiums_list_is_told_by_its_content_and_names_what_is_not_fitted(form):
    found = entry.read(File(export.write({"BOM": ALTIUM}, form))).describe()
    (row,) = found["rows"]
    assert (found["type"], found["not_fitted"]) == ("parts_list", ["U3", "U4"])
    assert [row[name] for name in ("reference", "manufacturer", "part_number", "shielding_mm")] == [
        *("U1, U2", "Simulated", "SIM-OP-1", None)
    ]
    assert "lines 4 and 5: not fitted" in str(found["warnings"])


def test_parts_with_no_number_can_be_left_out():
    content = b"Refs,Value,MPN\nR1,10k,~\nU1 U2,Op amp,SIM-OP-1\nU3,DNP,SIM-OP-1\n"
    assert brief(content, answers={"no_part_number": "skip"}) == [("U1 U2", "SIM-OP-1", 2)]


def test_a_list_with_single_and_grouped_parts_counts_them_once():
    header = "Item,Qty,Reference(s),MPN\n"
    single, grouped = ",,U1,A\n,,U2,A\n", '1,2,"U1, U2",A\n'
    content = f"Individual Components:\n{header}{single}\nCollated Components:\n{header}{grouped}"
    assert brief(content.encode()) == [("U1, U2", "A", 2)]


def test_a_doubtful_mark_never_drops_a_part_unasked():
    content = b"Reference,Part number,Notes\nU1,A,spare\nU2,B,Do not fit\n"
    assert len(brief(content)) == 2
    assert len(brief(content, answers={"not_fitted": "skip"})) == 1
    with pytest.raises(Refusal, match=r'Line 2, column "DNP": "mixed" does not say'):
        brief(b"Reference,Part number,DNP\nU1,A,mixed\n")


def test_a_quantity_that_is_not_the_number_of_references_is_pointed_out():
    found = read_as(parts_list, b"Reference,Part number,Qty\nU1..U3,A,6\n")
    assert (found.lines[0].quantity, found.notices[0].code) == (6, "quantity_differs")


@given(st.lists(st.integers(1, 999), min_size=2, max_size=150, unique=True), st.sampled_from(", "))
def test_every_designator_of_a_group_is_on_one_line(numbers, separator):
    group = [f"R{number}" for number in numbers]
    found = brief(f'Designator;MPN\n"{separator.join(group)}";A\nU1;B\n'.encode())[:-1]
    assert [one for line in found for one in designators.expand(line[0])] == group
    assert sum(line[2] for line in found) == len(group)
    assert max(len(line[0]) for line in found) <= parts_list.LONGEST_REFERENCE


@pytest.mark.parametrize("name", ["PSU-Q3", "U5-7", "Spare, side B", "U1-U999999"])
def test_a_name_is_no_group(name):
    assert designators.expand(name) == [name]


def test_readings_and_environments_are_no_parts_lists():
    readings = b"Ref,Part,Count,Dose (krad),Value\nA,B,1,0,5\n"
    assert not any(
        recognised_by(parts_list, one) for one in (readings, files.gains(), files.doses())
    )
