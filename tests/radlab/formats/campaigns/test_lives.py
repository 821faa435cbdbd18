import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from radlab.formats.campaigns import lives
from radlab.problems import Refusal
from tests.support import ageing, files
from tests.support.reading import read_as, recognised_by


def read(text, **columns):
    return read_as(lives, text.encode(), columns=columns)


def fields(listed, *names):
    return [tuple(getattr(row, name) for name in names) for row in listed.rows]


@pytest.mark.parametrize(
    "text",
    [
        "Temperature (C),Life (h),Failed,Count\n85,48,1,1\n85,120,0,7\n",
        "temp_k;Time to failure [days];Status;Qty\n358,15;2;F;1\n358,15;5;S;7\n",
        "Oven 3\n\nTemp (°F)\tminutes\tCensored\tN\n185\t2880\tno\t1\n185\t7200\tyes\t7\n",
        "Temp,Lifetime,Parts\n85,2 d,1\n85,>120 h,7\n",
        "T (°C),hours,Failure mode,count\n85,48,Open,1\n85,120,,7\n",
        "Temperature,TTF,Count\nC,h,\n85,48,1\n85,120+,7\n85,200,0\n",
        "Temperature,Life (h),Failed,Count\nK,-,-,-\n358.15,48,1,1\n358.15,120,0,7\n",
    ],
)
def test_one_test_as_labs_write_it(text):
    assert recognised_by(lives, text.encode())
    found = read(text)
    expected = [(85, 48, True, 1), (85, 120, False, 7)]
    assert fields(found, "temperature", "life", "failed", "count") == expected
    assert found.facts == {"Life in": "h", "Temperature in": "°C"}


def test_modes_keep_one_spelling_and_survivors_have_none():
    found = read("km,Mode\n10,Seal\n20,Censored\n30,SEAL\n<40,C\n")
    assert fields(found, "mode", "failed", "last_good") == [
        ("Seal", True, None),
        (None, False, None),
        ("Seal", True, None),
        ("C", True, 0),
    ]
    assert (found.quantity, found.axis) == (None, ("life", "km"))


def test_a_mode_is_the_same_however_it_is_typed():
    found = read("km,Mode\n1,Mode 1\n2,mode1.\n3,Ｍｏｄｅ 1\n4,Mode 1+\n")
    assert fields(found, "mode") == [("Mode 1",)] * 3 + [("Mode 1+",)]


def test_a_failure_may_lie_between_two_readouts():
    found = read("Last good (days),Life (h),Failed\n1,48,1\n2,48,1\n,48,1\n1,48,0\n")
    assert [row.last_good for row in found.rows] == [24, None, None, None]


def test_named_columns_are_taken_as_they_are():
    found = read("a,b,c\n5,7,x\n", life="a", stress="b")
    assert fields(found, "life", "stress") == [(5, 7)]
    assert {notice.code for notice in found.notices} == {"no_unit", "unused_columns"}


@pytest.mark.parametrize(
    "content",
    [
        files.gains(),
        files.doses(),
        files.spenvis(),
        ageing.resistances(),
        b"Serial,Dose (krad),Lifetime (us)\n1,0,50\n",
        b"Serial,Time (h),Voltage (V),Status\n1,0,5,pass\n",
        b"Serial,Time (h),Gain,Failed\n1,0,5,no\n",
        b"Ion,LET,Fluence,Events,Time (s),Status\nXe,60,1e7,3,100,ok\n",
        b"",
        b"%PDF-1.7",
    ],
)
def test_other_files_are_not_claimed(content):
    assert not recognised_by(lives, content)


@settings(max_examples=100, deadline=None, derandomize=True)
@given(st.text('0123456789,;\n\t"+<-.e hFS', max_size=60))
def test_any_text_under_a_header_is_read_or_refused(body):
    content = f"Life (h),Failed,Temp\n{body}".encode()
    recognised_by(lives, content)
    try:
        found = read_as(lives, content)
    except Refusal:
        return
    assert found.to_json()
    assert lives.charts(found)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Temp,Life (h)\n85,0\n", 'Line 2, column "Life \\(h\\)": "0" is not above 0'),
        ("Temp (K),Life (h)\n-4,10\n", "absolute zero"),
        ("Last good (h),Life (h)\n20,10\n", "does not lie between 0 and"),
        ("Temp,Time (h),Failures,Survivors\n85,10,2,7\n", "counts parts"),
        ("Temp,Life (h),Failures\n85,10,0\n", "counts parts"),
        ("Life (h),Failed\n10,3\n", "does not say whether"),
        ("Life (h),Failed\n10+,yes\n", "says otherwise"),
        ("Life (h),Censor\n10,1\n", "may mean a failure or a survivor"),
        ("Life (h),Count\n10,2.5\n", "not a number of parts"),
        ("Life (h),Count\n10 krad,2\n", "not a life in h"),
        ("Life,Count\n10,2\n10 h,1\n", "Only some lives have a unit"),
        ("Serial,Life (h)\nA,10\nA,20\n", "already has a life on line 2"),
        ("Temp,Life (h)\n85,10\n85,1,5\n85,20\n", "Line 3 has 3 cells"),
    ],
)
def test_a_faulty_table_is_still_recognised_and_its_fault_is_named(text, message):
    assert recognised_by(lives, text.encode())
    with pytest.raises(Refusal, match=message):
        read(text)


def test_the_chart_is_kaplan_meier():
    # By hand: 3/4 after the first failure, and half of that after the second.
    chart = lives.charts(read("Life (h),Failed\n1,1\n2,0\n3,1\n4,0\n"))[0]
    assert chart.figure["data"][-1]["y"] == [100, 75, 75, 37.5, 37.5]
