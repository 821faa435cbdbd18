"""Merged cells, as a text file keeps them. Each expected value can be read off its table."""

import pytest

from radlab.formats.campaigns import readings
from radlab.problems import Refusal
from tests.support.reading import read_as

BOTH = [
    ("Gain", "", 0, 100),
    ("Gain", "", 10, 90),
    ("Input bias", "nA", 0, 5),
    ("Input bias", "nA", 10, 6),
]


def read(text):
    return read_as(readings, text.encode())


@pytest.mark.parametrize(
    "text",
    [
        ",Gain,,Input bias (nA),\nSerial,Pre,10 krad,Pre,10 krad\nA,100,90,5,6\n",
        "Serial,Gain,,Input bias (nA)\n,0,100 Gy,0,100 Gy\nA,100,90,5,6\n",
        "S/N,Gain,Gain,Input bias [nA],Input bias [nA]\nS/N,Pre,10 krad(Si),Pre,10k\n"
        "A,100,90,5,6\n",
        "Lot 7\nStep,,Pre,,10 krad,\nSerial,Bias,Gain,Input bias (nA),Gain,Input bias (nA)\n"
        "A,on,100,5,90,6\n",
        ",Gain,,,Input bias (nA),\nSerial,Pre,10 krad,,Pre,10 krad\nA,100,90,,5,6\n",
        "Serial,Dose (krad),Gain,Input bias (nA)\nA,0,100,5\n,10,90,6\n",
        "Serial,Parameter,Unit,Pre,10 krad\nA,Gain,,100,90\n,Input bias,nA,5,6\n",
        "Serial,Dose (krad),Parameter,Unit,Value\n"
        "A,0,Gain,,100\n,,Input bias,nA,5\n,10,Gain,,90\n,,Input bias,nA,6\n",
    ],
)
def test_two_parameters_of_one_part_at_two_steps(text):
    rows = read(text).rows
    assert {row.serial for row in rows} == {"A"}
    assert sorted((r.parameter, r.unit, r.exposure, r.value) for r in rows) == BOTH


def test_an_anneal_keeps_the_whole_name_of_its_parameter():
    found = read("Serial,Input bias (nA) @ 10 krad,Input bias (nA) @ Anneal 168h @ 100C\nA,6,5\n")
    assert [(r.parameter, r.unit, r.anneal_hours, r.temperature) for r in found.rows] == [
        ("Input bias", "nA", None, None),
        ("Input bias", "nA", 168, 100),
    ]


def test_a_title_over_the_steps_is_no_group():
    found = read(",Measured at 25 C\nSerial,Pre,10 krad\nA,1,2\n")
    assert {row.parameter for row in found.rows} == {"Value"}


def test_one_forgotten_serial_is_not_filled_in():
    with pytest.raises(Refusal, match='Line 4, column "Serial"'):
        read("Serial,Dose (krad),Gain\nA,0,9\nA,10,8\n,20,7\n")


def test_a_bias_is_not_carried_to_the_next_part():
    found = read("Serial,Bias,Pre,10 krad\nA,on,1,2\nB,,1,2\n")
    assert [row.bias for row in found.rows] == ["on", "on", None, None]
    assert [notice.code for notice in found.notices] == ["bias_missing"]


def test_readings_that_look_like_steps_stay_readings():
    found = read("Serial,Dose (krad),R1,R2\nREF,0,10k,10k\nREF,5,0,0\nREF,6,7,8\n")
    assert [row.value for row in found.rows] == [1e4, 1e4, 0, 0, 7, 8]
