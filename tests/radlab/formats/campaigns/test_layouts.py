import csv
import io
import zipfile

import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from radlab.formats.campaigns import readings
from radlab.formats.tables import export, sheets
from radlab.problems import Refusal
from tests.support.reading import read_as


def read(text, **mapping):
    content = text if isinstance(text, bytes) else text.encode()
    return read_as(readings, content, **mapping)


def triples(found):
    return sorted((row.serial, row.exposure, row.value) for row in found.rows)


def long(serials, steps, value):
    rows = ([s, "Gain", x, value(s, x)] for s in serials for x in steps)
    return [["S/N", "Parameter", "Total dose [krad]", "Value"], *rows]


def column_per_parameter(serials, steps, value):
    rows = ([x * 10, s, value(s, x)] for x in steps for s in serials)
    return [["TID", "DUT", "Gain"], ["Gy", "", ""], *rows]


def steps_across(serials, steps, value):
    header = ["Serial No.", *(f"{x} krad(Si)" if x else "Pre" for x in steps)]
    return [header, *([s, *(value(s, x) for x in steps)] for s in serials), ["Mean", *steps]]


def bare_steps_across(serials, steps, value):
    rows = ([s, *(value(s, x) for x in steps)] for s in serials)
    return [["Sample", "Dose (krad)"], ["", *steps], *rows]


def serials_across(serials, steps, value):
    rows = ([x * 1000, *(value(s, x) for s in serials)] for x in steps)
    return [["dose_rad", *(f"SN {s}" for s in serials)], *rows]


@st.composite
def tables(draw):
    serials = draw(
        st.lists(
            st.from_regex(r"[A-C]?0?[1-9]", fullmatch=True), min_size=2, max_size=4, unique=True
        )
    )
    steps = [0, *draw(st.lists(st.integers(1, 300), min_size=1, max_size=4, unique=True))]
    cents = st.integers(-99999, 99999).map(lambda n: n / 100)
    values = {(s, x): draw(cents) for s in serials for x in steps}
    layouts = [long, column_per_parameter, steps_across, bare_steps_across, serials_across]
    rows = draw(st.sampled_from(layouts))(serials, steps, lambda *at: values[at])
    title = draw(st.sampled_from([[], [["Prüfung à 25 °C"], []], [["Lot", "24-07"]]]))
    margin = draw(st.sampled_from([[], [""]]))
    return [margin + row for row in title + rows], sorted((*at, v) for at, v in values.items())


@settings(max_examples=150)
@given(
    tables(),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "gb18030"]),
    st.sampled_from([",.", ";,", ";.", "\t,", "\t."]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_every_layout_and_encoding_gives_the_same_readings(table, encoding, marks, line_end):
    rows, expected = table
    text = io.StringIO()
    writer = csv.writer(text, delimiter=marks[0], lineterminator=line_end)
    writer.writerows(
        [str(c).replace(".", marks[1]) if isinstance(c, float) else c for c in r] for r in rows
    )
    assert triples(read(text.getvalue().encode(encoding))) == expected


@settings(max_examples=12)
@given(tables())
def test_a_workbook_gives_the_same_readings(table):
    rows, expected = table
    book = export.write(
        {"Notes": [["Operator", "staff"], ["Dose", "see the next sheet"]], "Gain": rows}, "xlsx"
    )
    found = read(book)
    assert (triples(found), {row.parameter for row in found.rows}) == (expected, {"Gain"})


@given(
    st.sampled_from(
        [b"", b"PK\x03\x04", b"\xff\xfe", b"Serial,Pre,10 krad\n", b"Dose (Gy);SN 1\n"]
    ),
    st.binary(),
)
def test_arbitrary_bytes_give_readings_or_a_refusal(start, noise):
    try:
        assert read(start + noise).rows
    except Refusal as refusal:
        assert len(str(refusal)) > 10  # noqa: PT017


WORDS = [
    "Serial",
    "Bias",
    "Dose (krad)",
    "Pre",
    "10k",
    "5 krad",
    "Anneal",
    "Value",
    "Unit",
    "nA",
    "Min",
    "Mean",
]
WORDS += [
    "Parameter",
    "before",
    "after",
    "control",
    "SN 1",
    "",
    "",
    "0",
    "1",
    "2.5",
    "-1",
    "FAIL",
    "<1",
    "Phase",
]


@settings(max_examples=300)
@given(st.lists(st.lists(st.sampled_from(WORDS), min_size=2, max_size=5), min_size=2, max_size=5))
def test_a_jumble_of_lab_words_gives_readings_or_a_refusal(rows):
    try:
        assert read("\n".join(map(",".join, rows))).to_json()
    except Refusal as refusal:
        assert len(str(refusal)) > 10  # noqa: PT017


@pytest.mark.parametrize("encoding", ["gbk", "shift_jis"])
def test_east_asian_names_survive(encoding):
    name = {"gbk": "漏电流测试参数", "shift_jis": "リーク電流の測定値"}[encoding]
    assert (
        read(f"Serial,Dose (krad),{name}\n1,0,5\n1,10,6\n".encode(encoding)).rows[0].parameter
        == name
    )


def test_a_bare_prefix_takes_the_unit_of_the_other_steps_and_is_never_guessed():
    assert triples(read("Serial,Pre,10k,30 krad\nA,1,2,3\n")) == [
        ("A", 0, 1),
        ("A", 10, 2),
        ("A", 30, 3),
    ]
    with pytest.raises(Refusal, match="no unit"):
        read("Serial,Pre,10k\nA,1,2\n")
    assert triples(read("Serial,Pre,10k\nA,1,2\n", exposure_unit="Gy"))[1] == ("A", 1000, 2)


def test_parameters_and_steps_may_share_a_header():
    found = read("DUT,Icc Pre (mA),Icc @ 10 krad (mA),Vos_Pre,Vos_10krad\n7,1,2,3,4\n")
    expected = [("Icc", "mA", 0, 1), ("Icc", "mA", 10, 2), ("Vos", "", 0, 3), ("Vos", "", 10, 4)]
    assert [(r.parameter, r.unit, r.exposure, r.value) for r in found.rows] == expected


def test_before_and_after_on_one_row_make_each_row_a_part():
    found = read(
        "Sample,Fluence (cm-2),Voc before (V),Voc after (V),Ratio\n"
        "1,1E11,1,0.9,0.9\n1,1E12,1,0.5,0.5\n"
    )
    assert [value for _, _, value in triples(found)] == [1, 0.9, 1, 0.5]
    assert ({row.parameter for row in found.rows}, len({row.serial for row in found.rows})) == (
        {"Voc"},
        2,
    )


def test_a_row_marked_before_is_at_zero_whatever_fluence_was_planned():
    found = read(
        "Serial,Toggle,Use,Fluence (cm-2),Voc\nA,before,expose,1e11,9\nA,after,expose,1e11,7\n"
        "W,before,witness,-,8\nW,after,witness,-,8.1\n"
    )
    assert triples(found) == [("A", 0, 9), ("A", 1e11, 7), ("W", 0, 8), ("W", 1e11, 8.1)]
    assert [row.control for row in found.rows] == [False, False, True, True]


def test_a_file_of_one_step_takes_it_from_its_title_or_from_the_user():
    table = "Serial,Gain\nA,90\n"
    assert (
        triples(read(f"Dose: 30 krad\n{table}"))
        == triples(read(table, step="300 Gy"))
        == [("A", 30, 90)]
    )
    with pytest.raises(Refusal, match="state the one step"):
        read(f"Dose rate: 30 krad/h\n{table}")


def test_limit_rows_and_columns_become_limits_and_not_readings():
    rows = read("Serial,Dose (krad),Icc (mA)\nUpper limit,,500 uA\nA,0,0.1\n")
    columns = read("Serial,Test,Min,Max,Dose (krad),Result,Unit\nA,Icc,,0.5,0,0.1,mA\n")
    for found in (rows, columns):
        assert (found.limits, triples(found)) == ({"Icc": {"above": 0.5}}, [("A", 0, 0.1)])


def test_a_bad_cell_of_a_workbook_is_named_with_its_sheet():
    rows = [["Serial", "Pre", "5 krad", "9 krad"], ["A", 1, 2, 3], ["B", 1, "2O", 3]]
    with pytest.raises(Refusal, match='Sheet "hFE", line 3, column "5 krad": "2O"'):
        read(export.write({"Notes": [["None"]], "hFE": rows}, "xlsx"))


def test_an_xls_workbook_is_read_with_its_merged_cells():
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Gain")
    for line, row in enumerate([["Dose (krad)", "Value"], [0, 1.234], [10, 0.5]]):
        for at, cell in enumerate(row, start=1):
            sheet.write(line, at, cell)
    sheet.write(0, 0, "Serial")
    sheet.write_merge(1, 2, 0, 0, "007")
    book.save(content)
    assert triples(read(content.getvalue())) == [("007", 0, 1.234), ("007", 10, 0.5)]


def test_an_ods_workbook_is_read():
    def cell(c):
        kind = f'float" office:value="{c}' if isinstance(c, float) else "string"
        return (
            f'<table:table-cell office:value-type="{kind}"><text:p>{c}</text:p></table:table-cell>'
        )

    rows = [["Serial", "Dose (krad)", "Gain"], ["007", 5.0, 1.234]]
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f'<office:spreadsheet><table:table table:name="A">'
            f"{body}</table:table></office:spreadsheet>",
        )
    assert triples(read(content.getvalue())) == [("007", 5, 1.234)]


def test_files_past_the_limits_are_refused(monkeypatch):
    far_corner = [["Serial"], *[[]] * 1_000_000, [None] * 16_000 + [1]]
    with pytest.raises(Refusal, match="too large"):
        read(export.write({"Sheet": far_corner}, "xlsx"))
    with pytest.raises(Refusal, match="lines"):
        read(b"1\n" * (sheets.MOST_LINES + 1))
    monkeypatch.setattr(sheets, "MOST_UNPACKED_BYTES", 1000)
    with pytest.raises(Refusal, match="unpacks to over"):
        read(export.write({"Sheet": [["Serial"]]}, "xlsx"))
