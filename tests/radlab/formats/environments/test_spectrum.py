"""The expected numbers are the closed forms that the simulated files were written from."""

import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from radlab.formats.environments import energy_tables, environment, spectrum
from radlab.formats.file import File
from radlab.problems import Refusal
from tests.support import files, orbit
from tests.support.reading import read_as, recognised_by

DAY = 86400


def read(content):
    assert recognised_by(spectrum, content)
    return read_as(spectrum, content)


def at(content, source, energy):
    rows = read(content).rows
    return next(row for row in rows if (row.source, row.energy_mev) == (source, energy))


@pytest.mark.parametrize(
    "content", [orbit.spenvis_trapped(), orbit.spenvis_trapped(segments=[1], average=False)]
)
def test_spenvis_trapped_fluxes_become_the_missions_fluence(content):
    row = at(content, "trapped_protons", 10)
    assert row.percentile is None
    assert row.integral_fluence == pytest.approx(1e3 * 100 * DAY)
    assert row.differential_fluence == pytest.approx(1e2 * 100 * DAY)
    assert read(content).facts["Models"] == "AP-8 MIN, AE-8 MAX"


def test_spenvis_solar_fluences_keep_their_confidence_and_follow_their_unit():
    row = at(orbit.spenvis_solar("m!u-2!n sr!u-1!n"), "solar_protons", 10)
    assert (row.percentile, row.integral_fluence) == (95, pytest.approx(4e6 * math.pi))


@pytest.mark.parametrize("name", ["mc_fluence_agg_pctile_75", "mc_flux_conf_level_75"])
@pytest.mark.parametrize(
    "times",
    [
        ("60000", "60000.5", "60002"),
        ("2023,365", "2023,365.5", "2024,2"),
        ("2024,2,28,0,0,0", "2024,2,28,12,0,0", "2024,3,1,0,0,0"),
    ],
)
def test_irene_gives_what_accumulates_in_two_days(name, times):
    row = at(orbit.irene(name, times), "trapped_electrons", 1)
    assert (row.percentile, row.integral_fluence) == (75, None)
    assert row.differential_fluence == pytest.approx(2e6 * math.exp(-2) * 2 * DAY)
    assert read(orbit.irene(name, times)).facts["Duration"] == "2 days"


def test_an_irene_file_may_have_been_through_a_spreadsheet():
    lines = orbit.irene().decode().splitlines()
    quoted = lines[:-4] + [",".join(f'"{cell}"' for cell in x.split(",")) for x in lines[-4:]]
    european = [x if x[0] == "#" else x.replace(",", ";").replace(".", ",") for x in lines]
    for saved in (quoted, european, [*lines, ",,,,"]):
        assert read("\n".join([*saved, ""]).encode()).rows == read(orbit.irene()).rows


def test_irene_doses_are_read_by_analogy_and_are_no_spectrum():
    content = orbit.irene("mc_doseaccum_agg_pctile_95")
    doses = read_as(environment, content)
    assert doses.rows[0] == (1.27, 95, pytest.approx(1.728), "trapped_electrons")
    assert "by_analogy" in {notice.code for notice in doses.notices}
    assert not recognised_by(spectrum, content)
    with pytest.raises(Refusal, match="compute their dose first"):
        read_as(environment, orbit.irene())


@pytest.mark.parametrize(
    ("name", "doubts"),
    [
        ("mc_fluence_agg_pctile_75", set()),
        ("mc_flux_agg_pctile_75", {"percentile_of_rate"}),
        ("pctile_75_fluence", {"percentile_of_map"}),
        ("mean_fluence", {"no_percentile"}),
    ],
)
def test_irene_warns_of_what_is_no_percentile_of_a_missions_fluence(name, doubts):
    assert {notice.code for notice in read(orbit.irene(name)).notices} == {"time_covered", *doubts}


@pytest.mark.parametrize(
    "text",
    [
        "Species;Energy [keV];Diff. fluence [1/(m2 keV)]\n"
        "Electrons;500;30,5\nElectrons;1000;20,5\nElectrons;2000;10,5\n",
        "Energy,Electron fluence\n[keV],1/(cm2 MeV)\n500,3.05\n1000,2.05\n2000,1.05\n",
        "Title\n\nenergy_mev\tElectron fluence (cm⁻² MeV⁻¹)\n2\t1.05\n1\t2.05\n0.5\t3.05\n",
        "source,energy_mev,integral_fluence,differential_fluence\ntrapped_electrons,0.5,9,3.05\n"
        "trapped_electrons,1,7,2.05\ntrapped_electrons,2,5,1.05\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_plain_table_in_several_layouts_and_units(text, encoding):
    row = at(text.encode(encoding), "trapped_electrons", 1)
    assert row.differential_fluence == pytest.approx(2.05)


def test_percentiles_may_stand_across():
    header = "Energy (MeV),Solar fluence P50 (cm-2),Solar fluence 95% (cm-2)\n"
    rows = read(f"{header}1,8,80\n2,4,40\n4,2,20\n".encode()).rows
    assert [(r.percentile, r.integral_fluence) for r in rows[:2]] == [(50, 8), (95, 80)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (orbit.spenvis_trapped(average=False), "no single spectrum of trapped protons"),
        (orbit.spenvis_trapped()[:-300], "incomplete"),
        (orbit.spenvis_solar("cm!u-2!n s!u-1!n"), "peak flux"),
        (orbit.irene()[:-3], "incomplete"),
        (orbit.irene()[:-40], "incomplete"),
        (orbit.irene().replace(b"Omnidirectional", b"pitch angle = 90"), "directional"),
        (orbit.irene().replace(b"1PtDiff", b"2PtDiff"), "between two energies"),
        (orbit.irene(times=("3", "2", "1")), "backward"),
        (orbit.table().replace(b"(cm-2)", b"(cm-2 s-1)"), "is a flux"),
        (orbit.table().replace(b" (cm-2)", b""), "no known unit of fluence"),
        (orbit.table().replace(b" (MeV)", b""), "no known unit of energy"),
        (orbit.table().replace(b"(cm-2)", b"(cm-2 MeV-1)"), "disagree"),
        (orbit.table().replace(b",,4,2.5", b",,4,9.5"), "rises at 4 MeV"),
        (orbit.table().replace(b",,4,", b",,2,"), "two fluences at 2 MeV"),
        (orbit.table().replace(b",,4,2.5", b",,4,x2.5"), "Line 6.*not a number"),
        (orbit.table(source="neutrons"), "Line 2.*is not trapped protons"),
        (orbit.table({0.95: 1}), "Give 95, not 0.95"),
        (orbit.table(energies=[1, 2]), "at least 3"),
        (orbit.table(energies=range(1, 2002)), "2,001 energies"),
        (b"Energy (MeV),Fluence (cm-2)\n1,3\n2,2\n3,1\n", "which particles"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_file_is_refused_with_its_cause(content, cause):
    with pytest.raises(Refusal, match=cause):
        read(content)


def test_other_files_are_left_to_their_readers():
    cells = b"Serial,Energy (MeV),Fluence (cm-2),Pmax (W)\n1,10,1e11,0.9\n"
    let = b"LET (MeV cm2/mg),Integral flux (cm-2 day-1)\n1,10\n"
    for content in (files.gains(), files.doses(), files.spenvis(), cells, let, b"", b"PK\x03\x04"):
        assert not recognised_by(spectrum, content)


@given(
    st.sampled_from([orbit.spenvis_trapped(), orbit.spenvis_solar(), orbit.irene(), orbit.table()]),
    st.floats(0, 1),
    st.integers(0, 200),
    st.sampled_from([b"", b"\n", b",", b"'", b"-", b"nan", b"9e999", b"\xff", b"#"]),
)
def test_a_damaged_file_is_read_or_refused(content, place, length, filling):
    start = int(place * len(content))
    damaged = content[:start] + filling + content[start + length :]
    if recognised_by(spectrum, damaged):
        with suppress(Refusal):
            found = read_as(spectrum, damaged)
            assert found.to_json()
            assert spectrum.charts(found)


def test_a_niel_table_is_sorted_and_converted():
    assert energy_tables.read_niel(File(orbit.niel([10, 1, 100]))) == ([1, 10, 100], [0.005] * 3)
    with pytest.raises(Refusal, match="no known unit"):
        energy_tables.read_niel(File(b"Energy (MeV),NIEL\n1,2\n"))
