import pytest

from analyses.kinds.qmu import columns
from radlab.problems import Refusal

WANTED = {"v_out": "V", "t": columns.IN_YEARS, "d": columns.AS_DOSE, "shield": ""}


def read(text):
    return columns.read(text.encode(), "file.csv", WANTED, most=12)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("v_out\n1.5\n2.5\n", {"v_out": [1.5, 2.5]}),
        ("step\tV(out)\n1\t1.5\n2\t350m\n", {"v_out": [1.5, 0.35]}),
        ("V out [mV];Shield (mm)\n1500;2,5\n2 V;3\n", {"v_out": [1.5, 2], "shield": [2.5, 3]}),
        ("t (h),d (Gy),v_out\n8766,100,1\n", {"t": [1], "d": [10], "v_out": [1]}),
    ],
)
def test_columns_are_found_by_name_and_turned_into_the_systems_units(text, expected):
    assert read(text)["columns"] == expected


def test_what_is_left_out_is_said():
    notes = read("v_out,sheild\n1,2\n3,4\nMean,3\n")["notes"]
    assert notes == [
        "Skipped line 4: a summary, not a reading.",
        'Skipped "sheild": no such name is needed.',
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\n1,2\n", 'No column is headed "d", "shield", "t" or "v_out"'),
        ("t,v_out\n1,2\n2,l.5\n", 'Line 3, column "v_out": "l.5" is not a number'),
        ("t,v_out\n1,2\n2,\n", "is empty"),
        ("t,v_out\n1,>30\n", "not a definite number"),
        ("t,v_out (A)\n1,2\n", "cannot be turned into V"),
        ("t,v_out\n1,2 A\n", "does not fit"),
        ("v_out,V_OUT\n1,2\n", "more than one column"),
        ("v_out\n" + "1\n" * 13, "over 12 numbers"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(text, words):
    with pytest.raises(Refusal, match=words):
        read(text)
