"""Simulated sweeps whose readings are known in closed form."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from radlab.problems import Refusal
from tests.support import testers
from tests.support.testers import GAIN_RULE, THERMAL_VOLTS, codes, easyexpert, gummel, read

AT_HALF = {"parameter": "I", "take": "IC", "where": "VB", "equals": 0.5}


def taken(content, rule, **changes):
    return read(content, step="Pre", serial="1", sweep_rules=[rule | changes])


@given(gain=st.floats(5, 900), decades=st.floats(-8, -2), sign=st.sampled_from([1, -1]))
def test_a_gain_and_a_threshold_between_points_are_exact_for_a_junction(gain, decades, sign):
    content, current = gummel(gain, sign), 10**decades
    (ratio,) = taken(content, GAIN_RULE, equals=sign * current).rows
    (volts,) = taken(content, GAIN_RULE, equals=sign * current, take="VB", over="").rows
    assert (ratio.value, ratio.unit) == (pytest.approx(gain * (current / 1e-6) ** 0.2), "")
    expected = sign * THERMAL_VOLTS * math.log(current / 1e-14)
    assert (volts.value, volts.unit) == (pytest.approx(expected), "V")


def test_a_channel_is_interpolated_linearly_even_next_to_zero():
    rule = {"parameter": "Rds", "take": "DrainV", "over": "DrainI", "where": "DrainV"}
    found = taken(testers.keithley(), rule, equals=0.1, sweep=2)
    assert (found.rows[0].value, found.rows[0].unit) == (pytest.approx(1 / 2e-4), "Ω")
    assert not found.notices


def test_a_family_needs_its_sweep_named_and_compliance_is_pointed_out():
    rule = {"parameter": "Id", "take": "DrainI", "where": "DrainV", "equals": 1}
    with pytest.raises(Refusal, match=r"3 sweeps.*2 \(GateV = 2 V\)"):
        taken(testers.keithley(), rule)
    assert codes(taken(testers.keithley(), rule, sweep=3)) == {"at_compliance"}


def test_sweeps_of_unlike_steps_are_not_mixed():
    files = {"SN1.xls": testers.keithley(), "SN2.xls": testers.keithley(gates=(2, 4))}
    rule = {"parameter": "Id", "take": "DrainI", "where": "DrainV", "equals": 0.2, "sweep": 2}
    with pytest.raises(Refusal, match="GateV = 2 V and GateV = 4 V"):
        read(testers.zipped(files), step="Pre", sweep_rules=[rule])


def test_an_easyexpert_family_is_split_by_its_dimensions():
    rows = [[volts, volts * slope] for slope in (1, 2) for volts in (0, 1, 2)]
    steps = ["Measurement.Secondary.Start, 5", "Measurement.Secondary.Step, 2.5"]
    content = easyexpert(["VB", "IC"], rows, sweeps=2, settings=steps)
    assert taken(content, AT_HALF, sweep=2).rows[0].value == 1
    with pytest.raises(Refusal, match=r"2 \(VC = 7.5 V\)"):
        taken(content, AT_HALF)


def test_an_export_of_several_records_gives_each_target_its_readings():
    content = gummel(100, target="A1") + b"\r\n" + gummel(150, target="B2")
    found = read(content, "all_10krad.csv", sweep_rules=[GAIN_RULE])
    assert [(r.serial, r.exposure, round(r.value)) for r in found.rows] == [
        ("A1", 10, 100),
        ("B2", 10, 150),
    ]


def test_a_rule_may_be_for_one_setup():
    content = gummel(100, title="Forward") + b"\r\n" + gummel(3, title="Reverse")
    assert taken(content, GAIN_RULE, setup="Reverse").rows[0].value == pytest.approx(3)


def test_two_rules_need_two_names():
    rules = [GAIN_RULE, GAIN_RULE | {"equals": 1e-5}]
    with pytest.raises(Refusal, match="Name them apart"):
        read(gummel(100), step="Pre", serial="1", sweep_rules=rules)


def test_a_double_sweep_needs_its_branch_named():
    content = easyexpert(["VB", "IC"], [[0, 0], [1, 2], [1, 4], [0, 0]])
    with pytest.raises(Refusal, match=r"passes VB = 0.5 V 2 times"):
        taken(content, AT_HALF)
    assert [taken(content, AT_HALF, crossing=c).rows[0].value for c in ("first", "last")] == [1, 2]


def test_nothing_is_extrapolated():
    with pytest.raises(Refusal, match=r"no point at VB = 0.9 V: it runs from 0.3 V to 0.8 V"):
        taken(gummel(100), AT_HALF, equals=0.9)
    found = taken(gummel(100), AT_HALF, equals=0.9, if_missed="fail")
    assert (found.rows[0].failed, codes(found)) == (True, {"sweep_missed"})


def test_an_overflow_is_no_value():
    with pytest.raises(Refusal, match="overflowed"):
        taken(easyexpert(["VB", "IC"], [[0, 0], [1, 199.999e99]]), AT_HALF)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gummel(100).rpartition(b"\r\n")[0], "incomplete.*21 points and has 20"),
        (easyexpert(["VB", "IC"], [[0, "1O"]]), 'Line 11, column "IC": "1O" is not a number'),
        (easyexpert(["VB", "IC"], [[0, 5, 1, 5]]), "4 values for 2 columns"),
        (easyexpert(["VG", "ID"], [[0, 1]]), "No rule fits.*VG and ID"),
    ],
    ids=["cut", "letter", "decimal commas", "other columns"],
)
def test_a_faulty_sweep_is_refused_with_the_cause(content, cause):
    with pytest.raises(Refusal, match=cause):
        taken(content, AT_HALF)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_sweep_with_no_rule_is_named_as_such(encoding):
    with pytest.raises(Refusal, match=r"B1500A sweep of VB, IB and IC.*sweep_rules"):
        read(gummel(100).decode("utf-8-sig").encode(encoding))
