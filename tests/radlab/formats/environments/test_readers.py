import pytest
from hypothesis import given
from hypothesis import strategies as st

from radlab.formats.environments import environment
from radlab.problems import Refusal
from tests.support import files
from tests.support.reading import read_as


def test_a_spenvis_dose_file_gives_krad_by_source():
    found = read_as(environment, files.spenvis())
    assert (found.quantity, found.facts["Duration"]) == ("tid", "365 days")
    assert found.rows[:3] == [
        (1, None, 9, "total"),
        (1, None, 6, "trapped_electrons"),
        (1, None, 3, "trapped_protons"),
    ]


def test_a_spenvis_niel_file_gives_displacement_dose():
    found = read_as(environment, files.spenvis("NIE", "MeV g!u-1!n"))
    assert (found.quantity, found.total.doses.tolist()) == ("ddd", [[9000], [900]])


@given(st.integers(20, len(files.spenvis()) - 16))
def test_a_spenvis_file_that_was_cut_short_is_never_read(length):
    with pytest.raises(Refusal):
        read_as(environment, files.spenvis()[:length])


def test_percentiles_across_read_like_percentiles_down():
    across = read_as(environment, b"Depth (mils),P50 (rad),P95 (rad)\n100,2000,5000\n")
    down = read_as(environment, b"Shielding (mm);Percentile;Dose (krad)\n2,54;50;2\n2,54;95;5\n")
    assert across.rows == down.rows


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"Shielding (mm),Dose\n1,2\n", "no known unit of dose"),
        (b"Shielding,Dose (krad)\n1,2\n", "has no known unit"),
        (b"Shielding (mm),Percentile,Dose (krad)\n1,50,9\n1,90,8\n", "must rise"),
        (b"Shielding (mm),Percentile,Dose (krad)\n1,0.5,8\n1,0.9,9\n", "in percent"),
        (b"Shielding (mm),Percentile,Dose (krad)\n1,50,8\n1,90,9\n2,50,4\n", "incomplete"),
        (files.spenvis("MLET"), "stopping power"),
        (files.gains(), "seems to be a table of readings"),
    ],
)
def test_a_table_that_gives_no_distribution_is_refused_by_cause(content, message):
    with pytest.raises(Refusal, match=message):
        read_as(environment, content)


OMERE = b"""# OMERE 5.9 - TOTAL DOSE
# Thickness    Trapped     Total
#   Al        electrons    Dose
#  mm_Al          rad       rad
  1.000e+00   2.000e+03   2.000e+03
  2.000e+00   1.000e+03   1.000e+03"""


@pytest.mark.parametrize("content", [OMERE, OMERE + b"\n", b"\n" + OMERE])
def test_an_omere_file_is_read_whatever_empty_lines_surround_it(content):
    assert read_as(environment, content).total.doses.tolist() == [[2], [1]]


def test_an_omere_file_that_ends_inside_a_number_is_incomplete():
    with pytest.raises(Refusal, match="incomplete"):
        read_as(environment, OMERE[:-1])
