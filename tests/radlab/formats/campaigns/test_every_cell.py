"""Each row, column and title ends as data, as harmless, or as a question.

Every expected value can be read off the table in its test.
"""

import json
import re

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from radlab.formats import entry
from radlab.formats.account import Unanswered
from radlab.formats.campaigns import readings
from radlab.formats.file import File
from radlab.problems import Refusal
from tests.support.reading import read_as


def read(text, **mapping):
    return read_as(readings, text.replace(" / ", "\n").encode() + b"\n", **mapping)


def answered(text):
    """Read with the mapping that the refusal names."""
    with pytest.raises(Unanswered) as refusal:
        read(text)
    return read(text, **json.loads(re.search(r"mapping (\{.*\}) if", str(refusal.value))[1]))


def triples(found):
    return sorted((row.serial, row.exposure, row.value) for row in found.rows)


def parameters(found):
    return list(dict.fromkeys((row.parameter, row.unit) for row in found.rows))


def parts(found):
    return {row.serial: "control" if row.control else row.bias for row in found.rows}


def assumed(found):
    return " ".join(notice.message for notice in found.notices if notice.code == "assumed")


TWO_BY_TWO = [("1", 0, 5), ("1", 30, 7), ("2", 0, 6), ("2", 30, 8)]


@pytest.mark.parametrize(
    "text",
    [
        "Dose: Pre / SN,Icc / 1,5 / 2,6 / Dose: 30 krad / SN,Icc / 1,7 / 2,8",
        "SN,Icc / Dose: 0 krad / 1,5 / 2,6 / Dose: 300 Gy / 1,7 / 2,8",
        "Dose (krad),0 / SN,Icc / 1,5 / 2,6 / Dose (krad),30 / SN,Icc / 1,7 / 2,8",
        "Pre-rad / SN,Icc (mA) / 1,5 / 2,6 / After 30 krad(Si) / SN,Icc (mA),Bin / 1,7,1 / 2,8,1",
        "Step 1: 0 krad / SN,Icc / 1,5 / 2,6 / Step 2: 30 krad at 50 rad/s / SN,Icc / 1,7 / 2,8",
        "TID: Pre / Test #,Test name,Units,SN 1,SN 2 / 1.1,Icc,mA,5,6 / TID: 30 krad / "
        "Test #,Test name,Units,SN 1,SN 2 / 1.1,Icc,mA,7,8",
        "Dose (krad) / SN,0,30 / 1,5,7 / SN,30,0 / 2,8,6",
        "SN,Dose (krad),Icc / 1,0,5 / 1,30,7 / Board,TID (Gy),Icc / 2,0,6 / 2,300,8",
        "SN,Dose (krad),Icc,,SN,Dose (krad),Icc / 1,0,5,,2,0,6 / 1,30,7,,2,30,8",
        "SN 1,,SN 2 / Dose (krad),Icc,Dose (krad),Icc / 0,5,0,6 / 30,7,30,8",
        "SN,Pre,30 krad / 1,5,7 / 2,6,8 / +3 sigma,9,9 / Biased avg,5,7 / P99/90,9,9 / Range,1,1",
        "SN,Dose (krad),Icc / 1,0,5 / 1,30,7 / 2,0,6 / 2,30,8 / Dose (krad),Mean,Sigma / 0,5.5,1",
        "SN,Dose (krad),Icc / TestNum,,100 / HiLimit,,9 / Units,,mA / "
        "1,0,5 / 1,30,7 / 2,0,6 / 2,30,8",
        "SN,Pre-rad Min,Post-rad Max,Pre,30 krad,30 krad delta / 1,0,9,5,7,2 / 2,0,9,6,8,2",
        "Icc (mA),Total dose (krad), / Device,0,30 / 1,5,7 / 2,6,8",
        "Dose: 30 krad / SN,Pre,Post / 1,5,7 / 2,6,8",
        "SN,Pre,30 krad HDR,30 krad LDR / 1,5,7, / 2,6,,8",
        "Unit Number,Rad level (krad),Exposure (min),Icc / 1,0,0,5 / 1,30,9,7 / 2,0,0,6 / 2,30,9,8",
        "SN,Dose (thousands of rad),Icc / 1,0,5 / 1,30,7 / 2,0,6 / 2,30,8",
        "SN,Dose (krad),Dose (Gy),Icc / 1,0,0,5 / 1,30,300,7 / 2,0,0,6 / 2,30,300,8",
        "SN,Dose rate (krad/h),Time (h),Icc / 1,3,0,5 / 1,3,10,7 / 2,3,0,6 / 2,3,10,8",
        "Device,Socket,Dose (krad),Icc / LM124,1,0,5 / LM124,1,30,7 / LM124,2,0,6 / LM124,2,30,8",
        "Die X,Site,Bin,SN,TID (krad),Ib / 4,1,1,1,0,5 / 4,1,1,1,30,7 / 5,2,1,2,0,6 / 5,2,3,2,30,8",
        "SN,Pre,30 krad / 1,5 ± 0.1,7+/-0.1 / 2,6.0 ± 2 %,8±1",
        'SN,"Total\ndose\n(krad)","Supply\ncurrent" / 1,0,5 / 1,30,7 / 2,0,6 / 2,30,8',
        "SN,Bias,Pre,30 krad / 1,V=5; I=1,5,7 / 2,V=5; I=1,6,8",
    ],
)
def test_two_parts_at_two_steps(text):
    found = read(text)
    assert (found.quantity, triples(found)) == ("tid", TWO_BY_TWO)


@pytest.mark.parametrize(
    "text",
    [
        "SN,Dose (krad),Total (krad),Icc / 1,0,0,5 / 1,30,30,7 / 1,10,40, / 2,0,0,6 / 2,30,30,8",
        "SN,Pre,30 krad / 1,5,7 / 2,6,8 / Typical,5.5,7.5",
        "SN,Pre,30 krad,Final / 1,5,7,9 / 2,6,8,9",
        "Coupon,Dose (krad),Icc / 1,0,5 / 1,30,7 / 2,0,6 / 2,30,8",
        "SN,Pre,30 krad / 1,5,7 / After the second run / 2,6,8",
    ],
)
def test_the_mapping_that_a_question_names_gives_the_likely_reading(text):
    assert triples(answered(text)) == TWO_BY_TWO


@pytest.mark.parametrize(
    "text",
    [
        "Icc (mA) / SN,Pre,9 krad / 1,1,2 / Vos (mV) / SN,Pre,9 krad / 1,3,4",
        "SN,Pre,9 krad / Icc (mA) / 1,1,2 / Vos (mV) / 1,3,4",
        "Icc (mA),,,Vos (mV) / SN,Pre,9 krad,SN,Pre,9 krad / 1,1,2,1,3,4",
        "SN,Pre Icc (mA),9 krad Icc (mA),Pre Vos (mV),9 krad Vos (mV) / 1,1,2,3,4",
        "Parameter: Icc (mA) / Pre / SN,Value / 1,1 / 9 krad / SN,Value / 1,2 / "
        "Parameter: Vos (mV) / Pre / SN,Value / 1,3 / 9 krad / SN,Value / 1,4",
    ],
)
def test_two_parameters_at_two_steps(text):
    found = [(row.parameter, row.unit, row.exposure, row.value) for row in read(text).rows]
    assert found == [
        ("Icc", "mA", 0, 1),
        ("Icc", "mA", 9, 2),
        ("Vos", "mV", 0, 3),
        ("Vos", "mV", 9, 4),
    ]


def test_plain_titles_name_parameters_only_where_the_same_readings_recur():
    block = "{} / SN,Pre,9 krad / {},1,2"
    same, fresh = (f"{block.format('Icc', 1)} / {block.format('Vos', n)}" for n in (1, 2))
    assert parameters(read(same)) == [("Icc", ""), ("Vos", "")]
    assert parameters(read(fresh)) == [("Value", "")]
    assert '"Vos"' in assumed(read(fresh))


@pytest.mark.parametrize(
    "header",
    ["Thousands of hours", "Time (1000 h)", "Time (khours)", "Time x1E3 (h)", "Time (h) × 1000"],
)
def test_a_multiplier_in_the_header_scales_the_steps(header):
    assert triples(read(f"SN,{header},Gain / 1,2,9")) == [("1", 2000, 9)]


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("VOH (IOH=-4mA) (V)", "VOH (IOH=-4mA)", "V"),
        ("VOH [V] (IOH=-4mA)", "VOH (IOH=-4mA)", "V"),
        ("hFE (Ic=1mA)", "hFE (Ic=1mA)", ""),
        ("Ib (input A) (nA)", "Ib (input A)", "nA"),
    ],
)
def test_a_condition_in_brackets_belongs_to_the_name(header, name, unit):
    assert parameters(read(f"SN,Dose (krad),{header} / 1,0,1")) == [(name, unit)]


@pytest.mark.parametrize(
    "text",
    [
        "SN,Pre,30 krad,30 krad anneal 24h,50 krad / 1,1,2,3,4",
        "SN,Step,Icc / 1,Pre,1 / 1,30 krad,2 / 1,24-hr anneal after 30 krad,3 / 1,50 krad,4",
        "SN,Dose (krad),Icc / 1,0,1 / 1,30,2 / 1,50,4 / Anneal 24 h / 1,30,3",
    ],
)
def test_an_anneal_keeps_the_dose_that_it_states(text):
    (row,) = [row for row in read(text).rows if row.phase == "anneal"]
    assert (row.exposure, row.anneal_hours, row.value) == (30, 24, 3)


def test_a_row_with_the_mean_of_the_parts_is_asked_about_though_it_is_named_like_one():
    table = "SN,Pre,9 krad / 1,1.0,2.0 / 2,1.2,2.4 / 3,1.7,2.9 / X1,{}"
    assert "X1" in parts(read(table.format("1.4,2.5")))
    with pytest.raises(Unanswered, match="the mean of the others"):
        read(table.format("1.3,2.433"))
    assert "X1" in parts(read(table.format("1.3,2.433"), answers={"row X1": "part"}))


@pytest.mark.parametrize(("exposed", "control"), [("0", "1"), ("1", "0"), ("A", "B"), ("", "x")])
def test_a_column_that_singles_out_the_parts_that_do_not_drift_is_asked_about(exposed, control):
    found = answered(f"SN,Tag,Pre,9 krad / 1,{exposed},5,9 / 2,{exposed},5,8 / 3,{control},5,5.1")
    assert parts(found) == {"1": None, "2": None, "3": "control"}


def test_parts_that_were_not_irradiated_are_controls():
    found = read("SN,Irradiated,Dose (krad),Ib / 1,yes,0,1 / 1,yes,9,2 / 2,no,0,1 / 2,no,9,1")
    assert parts(found) == {"1": None, "2": "control"}
    assert parts(read("SN,Irradiated,Dose (krad),Ib / 1,no,0,1 / 1,yes,9,2")) == {"1": None}


def test_a_column_of_recurring_words_gives_a_warning_and_can_become_a_condition():
    table = "SN,Bias,Case,Pre,9 krad / 1,on,TO,5,9 / 2,on,TO,5,8 / 3,on,SMD,5,9 / 4,ref,SMD,5,5"
    assert set(parts(read(table)).values()) == {"on", "control"}
    assert '{"answers": {"Case": "condition"}}' in assumed(read(table))
    grouped = read(table, answers={"Case": "condition"})
    assert list(parts(grouped).values()) == ["on, TO", "on, TO", "on, SMD", "control"]
    with pytest.raises(Refusal, match='"maybe" is no answer to "Case"'):
        read(table, answers={"Case": "maybe"})


def test_a_part_that_died_in_a_column_of_words_is_not_lost():
    found = answered("SN,Dose (krad),State,Ib / 1,0,ok,1 / 1,9,dead,")
    assert [row.shown for row in found.rows] == ["1", "FAIL"]


def test_the_column_that_tells_two_readings_apart_is_found():
    rows = "1,0,3,1 / 1,0,5,2 / 1,9,3,3 / 1,9,5,4"
    assert parameters(answered(f"SN,Dose (krad),Vcc (V),Icc / {rows}")) == [
        ("Icc, 3 V", ""),
        ("Icc, 5 V", ""),
    ]
    assert list(parts(read(f"Die,Dose (krad),Wafer,Icc / {rows}"))) == ["3-1", "5-1"]
    conditions = "SN,Dose (krad),Test,Condition,Value / 1,0,hFE,Ic=1mA,1 / 1,0,hFE,Ic=9mA,2"
    assert parameters(read(conditions)) == [("hFE, Ic=1mA", ""), ("hFE, Ic=9mA", "")]


def test_a_second_before_and_after_is_an_anneal():
    found = answered(
        "SN,Beam,90C recovery,Fluence (cm-2),Voc / 1,before,before,1e11,9 / "
        "1,after,before,1e11,7 / 1,after,after,1e11,8"
    )
    assert [(row.phase, row.exposure, row.temperature) for row in found.rows] == [
        ("irradiation", 0, None),
        ("irradiation", 1e11, None),
        ("anneal", 1e11, 90),
    ]


def test_titles_give_the_facts_of_the_test():
    found = read(
        "Part: LM124; Lot: 44-1 / Manufacturer,Acme / Dose rate (mrad(Si)/s),10,Source,Co-60 / "
        "Test dates: 3 March 2025 to 2025-03-09 / SN,Pre,9 krad / 1,1,2"
    )
    assert found.facts == {
        "part_number": "LM124",
        "manufacturer": "Acme",
        "lot": "44-1",
        "dose_rate": 0.01,
        "source": "Co-60",
        "started_on": "2025-03-03",
        "ended_on": "2025-03-09",
    }
    assert b"LM124" not in found.to_json()


@pytest.mark.parametrize(
    ("title", "facts"),
    [
        ("Dose rate: 36 Gy/h", {"dose_rate": 1.0}),
        ("Dose rate: 50", {}),
        ("Date: 03/04/2025", {}),
        ("Date: 23/04/2025", {"started_on": "2025-04-23"}),
        ("Lot: A / Lot: B", {}),
    ],
)
def test_a_fact_is_taken_only_if_it_is_unambiguous(title, facts):
    assert read(f"{title} / SN,Pre,9 krad / 1,1,2").facts == facts


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Energy;Flux / 1;2.5 / 2;1.5", "spectrum .*by energy"),
        ("Vg,Id1,Id2 / 1,2,3", 'table of "Id1" and "Id2" against "Vg"'),
        ("1,2 / 3,4", "numbers with no header"),
        ("Dear all / please find the data attached", "text with no table"),
        ("SN,Pre,Post / 1,1,2", "after which dose"),
    ],
)
def test_a_refusal_says_what_the_file_seems_to_be(text, message):
    with pytest.raises(Refusal, match=message):
        read(text)


def test_any_type_is_told_from_the_others_as_an_upload_tells_it():
    content = b"Sample,Thickness (um),Dose (Mrad),Leakage (nA)\nD1,150,1,12\nD2,200,5,47\n"
    assert entry.read(File(content)) == entry.read(File(content), wanted=entry.CAMPAIGN)
    with pytest.raises(Refusal, match="seems to be a table of dose by depth"):
        entry.read(File(b"Depth (mm),Dose (krad)\n1,9\n2,5\n"), wanted=entry.CAMPAIGN)


_WORD = st.sampled_from(["Qaxzo", "Xeqqu", "Zizxa", "Quxxe", "Zoqzi", "Xuzqa"])
_PHRASE = st.lists(_WORD, min_size=1, max_size=3).map(" ".join)
_NUMBER = st.integers(1, 9999).map(lambda n: str(n / 100))


@st.composite
def cluttered(draw):
    """Return a clean table's readings, and the table with unknown rows, columns and headings."""
    serials, steps = [str(101 + n) for n in range(draw(st.integers(3, 5)))], [0, 10, 30]
    value = {(serial, step): draw(_NUMBER) for serial in serials for step in steps}
    if draw(st.booleans()):
        rows = [
            ["Serial", "Dose (krad)", "Value"],
            *([s, str(x), v] for (s, x), v in value.items()),
        ]
    else:
        rows = [["Serial", "Pre", "10 krad", "30 krad"]]
        rows += [[serial, *(value[serial, step] for step in steps)] for serial in serials]
    headers = st.one_of(_PHRASE, _WORD.map("{} (krad)".format), _WORD.map("50 krad {}".format))
    for header in draw(st.lists(headers, max_size=2, unique=True)):
        # In a long table, a column of measured numbers is one more parameter.
        kinds = [_WORD, st.sampled_from(["0", "1"]), st.sampled_from(["Qux", "Zax"])]
        cells = draw(st.sampled_from([*kinds, _NUMBER]))
        of_parts = {serial: draw(cells) for serial in serials} if draw(st.booleans()) else {}
        at = draw(st.integers(0, len(rows[0])))
        serial_at = rows[0].index("Serial")
        for row in rows[1:]:
            row.insert(at, of_parts.get(row[serial_at]) or draw(cells))
        rows[0].insert(at, header)
    header = rows[0]
    for _ in range(draw(st.integers(0, 2))):
        row = ["10" if name == "Dose (krad)" else draw(_NUMBER) for name in header]
        row[header.index("Serial")] = draw(_PHRASE)
        rows.insert(draw(st.integers(1, len(rows))), row)
    for _ in range(draw(st.integers(0, 2))):
        heading = draw(st.one_of(_PHRASE, _WORD.map("{} 50 krad".format)))
        rows.insert(draw(st.integers(0, len(rows))), [heading])
    text = "".join(",".join(row) + "\n" for row in rows)
    return text, sorted((*at, float(cell)) for at, cell in value.items())


@settings(max_examples=200, derandomize=True, deadline=None, phases=[Phase.generate])
@given(cluttered())
def test_unknown_rows_columns_and_headings_give_the_same_readings_or_a_question(case):
    text, expected = case
    file = File(text.encode())
    try:
        found = entry.read(file)
    except Refusal:
        assert any(question.needed for question in file.account.open_questions), text
        return
    own = [row for row in found.rows if row.parameter == "Value"]
    assert sorted((row.serial, row.exposure, row.value) for row in own) == expected, text
    assert {(row.bias, row.control, row.phase) for row in own} == {(None, False, "irradiation")}


def test_a_row_that_is_filled_only_to_the_right_of_most_is_refused_by_its_line():
    content = b"Serial,Dose (krad),Gain\nNote\nNote\nNote\n,5,1,2\n"
    with pytest.raises(Refusal, match="Line 5 has 4 cells"):
        entry.read(File(content))
