"""Tables as labs type them. Each expected value can be read off the table in its test."""

import pytest

from radlab.formats.campaigns import readings
from radlab.formats.tables import export
from radlab.problems import Refusal
from tests.support.reading import read_as


def read(text, encoding="utf-8"):
    return read_as(readings, text.encode(encoding))


def triples(found):
    return [(row.serial, row.exposure, row.value) for row in found.rows]


def codes(found):
    return [notice.code for notice in found.notices]


@pytest.mark.parametrize(
    ("header", "parameter", "unit"),
    [
        ("RDS(on) (mΩ)", "RDS(on)", "mΩ"),
        ("V(BR)CEO [V]", "V(BR)CEO", "V"),
        ("VCE(sat)", "VCE(sat)", ""),
        ("Gain(dB)", "Gain", "dB"),
        ("ID (mA)", "ID", "mA"),
        ("Time (ns)", "Time", "ns"),
    ],
)
def test_data_sheet_symbols_are_parameters(header, parameter, unit):
    (row,) = read(f"Serial,Dose (krad),{header}\nA,10,1\n").rows
    assert (row.parameter, row.unit) == (parameter, unit)


@pytest.mark.parametrize(
    "text",
    [
        "Serial No.   Total dose (krad)   Icc (mA)\nA   0   1.5\nA   10   1.7\n",
        "Serial   Pre   10 krad\nA   1.5   1.7\n",
        "Serial Bias  TID_krad  Icc\nA on  0  1.5\nA on  10  1.7\n",
        "Serial TID_krad Icc\nA 0 1.5\nA 10 1.7\n\nMeasured at 25 C, within 1 h\n",
        "TID test\nDose(krad) SN-A Mean\n0 1.5 1.5\n10 1.7 1.7\n",
        "Serial Dose(krad) Icc(mA)\nA 0 1,5\nA 10 1,7\n",
        "Serial  Dose  Icc\n        krad  mA\nA       0     1.5\nA       10    1.7\n",
        "S/N  TID [Gy]  Icc\n---  --------  ---\nA           0  1.5\nA         100  1.7\n",
        "A note on lot 3, in words\n" * 12 + "Serial;Dose (krad);Icc\nA;0;1.5\nA;10;1.7\n",
        "A note on lot 3 in words\n" * 12 + "Serial,Dose (krad),Icc\nA,0,1.5\nA,10,1.7\n",
        "Serial,0,10\n,krad,krad\nA,1.5,1.7\n",
        "Serial,Pre,10 krad\n,mA,µA\nA,1.5,1700\n",
        "Serial,Dose (krad),Icc\nA,0,1.5 mA\nA,10,1700 µA\n",
        "Serial,Dose (krad),Icc\nA,0,1.5 mA\nA,10,1700u\n",
        "SERIAL,DOSE (KRAD),ICC (MA)\nA,0,1.5\nA,10,1700 uA\n",
        "Serial,Dose (cGy),Icc,Result\nA,0,1.5,PASS\nA,10000,1.7,FAIL\n",
        "Serial,Dose (krad),Icc,Icc max\nA,0,1.5,5\nA,10,1.7,5\n",
        "Serial,Pre,10 krad\nA,1.5,1.7\nMax value,2,2\nS.D.,0,0\n",
        "Dose (krad),Serial,Icc\n0,A,1.5\n0,Limit,5\n10,A,1.7\n",
        "Dose (krad),DUT A,Mean,Limit\n0,1.5,1.5,5\n10,1.7,1.7,5\n",
        "Dose (krad),SN A\n0,1.5\n10,1.7\n",
        "Serial,Dose (krad),Before,After\nA,10,1.5,1.7\n",
    ],
)
def test_one_part_at_two_steps(text):
    assert triples(read(text)) == [("A", 0, 1.5), ("A", 10, 1.7)]


def test_an_empty_cell_in_aligned_columns_shows_by_its_place():
    found = read(
        "S/N  TID (krad)  Icc  Vth\nA    0           1.5  2.0\nA    10               1.7\n"
    )
    assert [(row.parameter, row.value) for row in found.rows if row.exposure] == [("Vth", 1.7)]


def test_aligned_columns_that_are_cut_short_are_refused():
    with pytest.raises(Refusal, match="Line 3"):
        read(
            "Serial  Dose (krad)  Icc  Vth\nA       0            1.5  2.0\nA       10           1."
        )


def test_a_bare_number_among_cells_with_units_gives_the_column_no_unit():
    with pytest.raises(Refusal, match='5 mA" has a unit, but other cells have none'):
        read("Serial,Dose (krad),Icc\nA,0,1.5 mA\nA,10,1700\n")


@pytest.mark.parametrize("serials", ["A,B,C", "W1-01,W1-02,W2-01"])
def test_serials_across(serials):
    found = read(f"Dose (krad),{serials}\n0,1,2,3\n")
    assert [row.serial for row in found.rows] == serials.split(",")


def test_10k_shortens_the_one_unit_with_that_prefix():
    found = read("Serial,Pre,10k,30 krad(Si),500 Gy\nA,1,2,3,4\n")
    assert [row.exposure for row in found.rows] == [0, 10, 30, 50]
    assert "unit_completed" in codes(found)
    with pytest.raises(Refusal, match="10k"):
        read("Serial,Pre,10k,30 krad,5 kGy\nA,1,2,3,4\n")


def test_an_anneal_step_may_start_with_its_time():
    found = read("Serial,Pre,50 krad,24h anneal,1 week anneal @100°C\nA,1,2,3,4\n")
    assert {row.parameter for row in found.rows} == {"Value"}
    assert [row.anneal_hours for row in found.rows] == [None, None, 24, 168]


@pytest.mark.parametrize(
    ("header", "exposed", "control"),
    [("Bias", "on", "Control (unirradiated)"), ("Type", "biased", "ref"), ("Notes", "", "control")],
)
def test_a_control_is_found_under_any_header(header, exposed, control):
    found = read(f"Serial,{header},Dose (krad),Gain\nA,{exposed},0,1\nB,{control},0,1\n")
    assert [row.control for row in found.rows] == [False, True]


def test_a_control_among_free_notes_is_asked_about():
    with pytest.raises(Refusal, match="Does that mark the controls"):
        read("Serial,Notes,Dose (krad),Gain\nA,bent pin,0,1\nB,control,0,1\n")


def test_tables_one_under_the_other_keep_their_parameters():
    block = "Parameter: {}\nSerial,Pre,10 krad\nA,1,2\n\n"
    found = read(block.format("Icc (mA)") + block.format("Vos (mV)"))
    assert [(row.parameter, row.unit) for row in found.rows[::2]] == [("Icc", "mA"), ("Vos", "mV")]


@pytest.mark.parametrize(
    ("title", "unit", "encoding"),
    [("Prüfgröße", "µA", "cp1252"), ("", "μA", "shift_jis"), ("", "kΩ", "gbk")],
)
def test_a_few_signs_tell_the_encoding(title, unit, encoding):
    assert read(f"{title}\nSerial,Dose (krad),X ({unit})\nA,0,1\n", encoding).rows[0].unit == unit


def test_a_cover_that_lists_steps_and_serials_is_skipped_with_a_note():
    cover = [["Dose steps (krad)", 10, 20, 30], ["Serials biased", 1, 2, 3], ["Controls", 9, 10]]
    gain = [["Serial", "Pre", "10 krad"], ["A", 1.5, 1.7]]
    found = read_as(readings, export.write({"Cover": cover, "Gain": gain}, "xlsx"))
    assert triples(found) == [("A", 0, 1.5), ("A", 10, 1.7)]
    assert any("Cover" in notice.message for notice in found.notices)


@pytest.mark.parametrize("unit", ["1E11 p/cm2", "x1e+11 cm-2", "×10¹¹ cm⁻²", "10^11/cm2"])
def test_the_unit_of_the_steps_may_be_a_power_of_ten(unit):
    found = read(f"Serial,Fluence ({unit}),Gain\nA,0,9\nA,2.5,8\n")
    assert (found.quantity, triples(found)) == ("fluence", [("A", 0, 9), ("A", 2.5e11, 8)])


@pytest.mark.parametrize("code", ["9.9e+37", "+9.90000000E+37", "-9.9E37", "9,91E37"])
def test_an_instruments_overflow_is_left_out_with_a_warning(code):
    # These are SCPI's numbers for plus and minus infinity, and for "not a number".
    found = read(f"Serial;Dose (krad);Icc\nA;0;1.5\nA;10;{code}\n")
    assert (triples(found), codes(found)) == ([("A", 0, 1.5)], ["overflow"])


def test_a_step_with_a_plus_may_be_no_total():
    assert codes(read("Serial,Pre,+10 krad,+20 krad\nA,9,8,7\n")) == ["step_may_be_added"]
    assert not codes(read("Serial,Dose (krad),Gain\nA,+1.0E+01,+9.0E+00\n"))
