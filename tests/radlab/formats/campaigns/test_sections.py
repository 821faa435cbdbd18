"""Headings between the rows of a table. Each expected value can be read off its table."""

import pytest

from radlab.formats.campaigns import readings
from tests.support.reading import read_as

HEADER = "Serial,Pre,10 krad\n"


def read(text):
    found = read_as(readings, text.encode())
    parts = {row.serial: "control" if row.control else row.bias for row in found.rows}
    return parts, [notice.code for notice in found.notices if notice.code != "skipped"]


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}Biased parts\n1,9,8\nUnbiased parts\n2,9,8\nControl samples\n3,9,9\n",
        f"{HEADER}Biased,,\n1,9,8\nUnbiased:,,\n2,9,8\nControls,,\n3,9,9\nMeasured at 25 C\n",
        f"Lot 7\nBiased\n{HEADER}1,9,8\n\nUnbiased\n{HEADER}2,9,8\n\nReference\n{HEADER}3,9,9\n",
        f"Bias: Biased\n{HEADER}1,9,8\n4\nBias: Unbiased\n2,9,8\nMean\nControl\n3,9,9\n",
        f"{HEADER}Biased parts,in a socket\n1,9,8\nUnbiased\n2,9,8\nControls,on a shelf\n3,9,9\n",
        "Serial,Bias,Pre,10 krad\n1,Biased,9,8\n2,Unbiased,9,8\nControl parts\n3,Unbiased,9,9\n",
    ],
)
def test_a_heading_holds_for_the_parts_below_it(text):
    assert read(text) == ({"1": "Biased", "2": "Unbiased", "3": "control"}, ["sections"])


def test_any_heading_ends_the_controls():
    parts, _ = read(f"{HEADER}Controls\n1,9,9\nVGS = 10 V\n2,9,8\n")
    assert parts == {"1": "control", "2": "VGS = 10 V"}


@pytest.mark.parametrize("rows", ["1,9,8\nREF,,\n2,9,8\n", "REF,,\n1,9,8\n2,9,8\n"])
def test_a_control_that_was_not_read_makes_no_controls_of_the_rest(rows):
    assert read(HEADER + rows) == ({"1": None, "2": None}, ["section_in_doubt"])


@pytest.mark.parametrize("note", ["The beam was off for an hour", "Ratios are to the control"])
def test_a_note_is_no_heading(note):
    assert read(f"{note}\n{HEADER}1,9,8\n{note}\n2,9,8\n") == ({"1": None, "2": None}, [])


def test_a_title_is_no_heading():
    assert read(f"Reference\n{HEADER}1,9,8\n") == ({"1": None}, [])


def test_numbered_controls_are_parts():
    assert read(f"{HEADER}REF1,,\nREF 2,,\n1,9,8\n") == ({"1": None}, [])


@pytest.mark.parametrize(
    "heading",
    [
        "Control (unirradiated)",
        "Control samples (not irradiated)",
        "Reference device",
        "Unirradiated controls",
    ],
)
def test_controls_are_headed_in_many_ways(heading):
    parts, _ = read(f"{HEADER}Biased parts\n1,9,8\n{heading}\n2,9,9\n")
    assert parts == {"1": "Biased", "2": "control"}


@pytest.mark.parametrize(
    ("text", "skipped"),
    [
        (f"{HEADER}Biased parts\n1,9,8\nControl samples\n2,9,9\n", []),
        (
            f"Gain test\nBiased parts\n{HEADER}1,9,8\nControl samples\n2,9,9\nMeasured at 25 C\n",
            ["Skipped line 1: above the header.", "Skipped line 7: a note."],
        ),
    ],
)
def test_a_heading_is_not_said_to_be_skipped(text, skipped):
    notices = read_as(readings, text.encode()).notices
    assert [notice.message for notice in notices if notice.code == "skipped"] == skipped
