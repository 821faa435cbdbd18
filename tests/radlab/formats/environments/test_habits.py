"""Dose and spectrum files as they come. All are simulated; the expected numbers are their cells."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from radlab.formats import entry
from radlab.formats.account import Unanswered
from radlab.formats.file import File
from radlab.formats.mapping import FileMapping
from radlab.formats.tables import export
from radlab.problems import Refusal
from tests.support import files, orbit


def read(content, **mapping):
    content = content if isinstance(content, bytes) else content.replace("|", "\n").encode()
    return entry.read(File(content), FileMapping.of(mapping))


def codes(found):
    return {notice.code for notice in found.notices}


def total(found):
    return found.total.depths_mm.tolist(), found.total.doses[:, -1].tolist()


def solar(model):
    return orbit.spenvis_solar().replace(b"'ESP'", f"'{model}'".encode())


@pytest.mark.parametrize(
    "model",
    [
        "ESP-PSYCHIC worst event fluence",
        "SAPPHIRE 1-in-100 year SPE",
        "CREME-96 worst week",
        "Xapsos October 1989",
    ],
)
def test_one_solar_event_is_no_missions_fluence(model):
    with pytest.raises(Refusal, match="one solar event"):
        read(solar(model))


def test_a_solar_model_is_known_to_be_cumulative_or_warned_of():
    assert codes(read(solar("SAPPHIRE total fluence"))) == set()
    assert codes(read(solar("Another"))) == {"unknown_model"}


def test_a_title_that_speaks_of_one_event_is_asked_about():
    with pytest.raises(Unanswered, match="one solar event"):
        read(b"Worst case solar event\n" + orbit.table(source="solar protons"))


@pytest.mark.parametrize(
    ("run", "percentile", "warned"),
    [
        ("percentile (95%)", 95, {"percentile_of_map"}),
        ("Monte Carlo, 97.5th percentile", 97.5, set()),
        ("mean", None, {"no_percentile"}),
    ],
)
def test_spenvis_states_how_ae9_and_ap9_were_run(run, percentile, warned):
    content = orbit.spenvis_trapped(segments=[1]).replace(b"AP-8 MIN", b"AP9")
    found = read(content.replace(b"'MIS_NTR', 1, 1,' '", f"'TRP_RUN', -1,'{run}'".encode()))
    assert ({row.percentile for row in found.rows}, codes(found)) == ({percentile}, warned)


@pytest.mark.parametrize("name", ["pctile_flux_75", "pctile_fluence_75", "pctile75_fluence"])
def test_irene_names_its_percentile_in_several_ways(name):
    assert {row.percentile for row in read(orbit.irene(name)).rows} == {75}


@pytest.mark.parametrize(
    ("geometry", "warned"),
    [("", {"half_sphere"}), ("FiniteSlab", {"slab_geometry"}), ("Spherical4pi", set())],
)
def test_irene_doses_warn_of_less_than_a_full_sphere(geometry, warned):
    stated = f"# Geometry: {geometry}\n# Flux type".encode()
    found = read(orbit.irene("mc_doseaccum_agg_pctile_95").replace(b"# Flux type", stated))
    assert codes(found) - {"by_analogy", "time_covered"} == warned


@pytest.mark.parametrize(
    ("content", "seems"),
    [
        (
            "'*', 3, 0, 1, 0, 1, 1, 1, 0|'GRAS_DATA_TITLE', -1,'NIEL'|'Dose','MeV/g', 1,'Dose'|7"
            "|'End of Block'|'End of File'|",
            'GRAS \\("NIEL"\\)',
        ),
        ("'*', 2, 0, 1, 0, 0, 2, 1, 0|'MOD_ABB', -1,'EQF'|'Pmax', 3|'End of File'|", "EQF"),
        (orbit.irene().replace(b"Energy levels (MeV)", b"Propagator"), "ephemeris"),
        ("# OMERE 5.9 - TRAPPED PROTONS|# Energy Flux|1 2|", "TRAPPED PROTONS"),
        ("Energy;IntFlux;DiffFlux|0.1;2.7;4.9|1;2.6;3.1|", "unit of energy"),
        ("Energy (MeV),Stopping power (MeV cm2/g)|1,170|10,34|", "against energy"),
        (orbit.niel(), "against energy"),
        ("Depth (mm),Dose (krad/yr)|1,9|2,3|", "per unit of time"),
        ("Depth (mm),Annual dose (krad)|1,9|2,3|", "per unit of time"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_an_intact_file_of_another_kind_is_named_and_not_called_damaged(content, seems):
    with pytest.raises(Refusal, match=seems) as refusal:
        read(content)
    assert not {"incomplete", "damaged", "again."} & set(str(refusal.value).split())


@pytest.mark.parametrize(
    "text",
    [
        "Aluminium [mm],50% (krad),95% (krad)|1,4,9|2,1,3",
        "mm Al,Median dose (krad),P95 (krad)|1,4,9|2,1,3",
        "Sphere radius (cm),Dose in Si (Gy)|0.1,90|0.2,30",
        "Equivalent Al thickness (mm),Total mission dose (1E3 rad)|1,9|2,3",
        "Depth (mm),Kind,Dose (krad)|1,protons,4|1,electrons,5|2,protons,2|2,electrons,1",
        "Areal density (g/cm2),TID (krad)|0.27,9|0.54,3",
        "Al absorber thickness\t\t\tTotal\tTrapped protons|(mm)\t(mils)\t(g cm-2)\t(rad)\t(rad)"
        "|1\t39.37\t0.27\t9E3\t2E3|2\t78.74\t0.54\t3E3\t1E3",
        "Total mission dose (rad)|Al absorber thickness\tTotal\tBrems- strahlung\tTr. el.+Bremss."
        "|(mm)\t(mils)\t(g cm-2)|1\t39.37\t0.27\t9E3\t2E3\t4E3|2\t78.74\t0.54\t3E3\t1E3\t2E3",
    ],
)
def test_one_curve_under_the_headers_that_people_write(text):
    depths, doses = total(read(text + "|"))
    assert (depths, doses) == (pytest.approx([1, 2]), [9, 3])


@pytest.mark.parametrize(
    "text",
    [
        "Tantalum (mm),Dose (krad)|1,9|2,3",
        "Thickness (mm Ta),Dose (krad)|1,9|2,3",
        "Material,Thickness (mm),Dose (krad)|Ta,1,9|Ta,2,3",
    ],
)
def test_another_material_is_not_taken_for_aluminium(text):
    with pytest.raises(Unanswered) as refusal:
        read(text)
    found = read(text, answers={refusal.value.questions[0].key: "mass"})
    assert total(found)[0] == pytest.approx([16.65 / 2.7, 2 * 16.65 / 2.7])


def test_a_mapping_says_what_the_file_does_not():
    text = "Orbit,x,y|LEO,1,9|LEO,2,3|GEO,1,90|GEO,2,30"
    stated = {"columns": {"depth": "x", "dose": "y"}, "exposure_unit": "krad"}
    with pytest.raises(Unanswered) as refusal:
        read(text, **stated)
    assert [one.key for one in refusal.value.questions] == ["keep: Orbit", "unit: x"]
    found = read(text, **stated, answers={"keep: Orbit": "GEO", "unit: x": "mm"})
    assert total(found) == ([1, 2], [90, 30])


def test_an_unknown_source_is_never_dropped_unasked():
    with pytest.raises(Refusal, match="Add a column of the total"):
        read("Depth (mm),Electrons (krad),Neutrons (krad)|1,9,1|2,3,1")
    with pytest.raises(Unanswered, match="Neutrons"):
        read("Depth (mm),Total (krad),Neutrons (krad)|1,9,1|2,3,1")
    with pytest.raises(Unanswered, match="Flares"):
        read("Energy (MeV),Proton integral fluence (cm-2),Flares (cm-2)|1,9,5|2,3,2|3,1,1")


def test_a_spectrum_of_no_stated_particle_asks_for_it():
    found = read("Energy (MeV),Fluence (cm-2)|1,3|2,2|3,1", answers={"source": "solar_protons"})
    assert {row.source for row in found.rows} == {"solar_protons"}


WORDS = st.sampled_from(
    ["", "x", "7", "0.5", "Dose", "Al", "(mm)", "(rad)", "Total", "Lead", "Run 2", "a+b", "95%"]
)


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.lists(WORDS, max_size=3), WORDS, WORDS, st.lists(WORDS, min_size=2, max_size=2))
def test_a_title_and_another_column_give_the_same_doses_or_a_refusal(title, name, unit, cells):
    rows = ["Depth (mm),Dose (krad)", "1,9", "2,3"]
    more = [f"Other {name} {unit}", *cells]
    text = "|".join([" ".join(title), *map(",".join, zip(rows, more, strict=True)), ""])
    try:
        found = read(text)
    except Refusal:
        return
    assert total(found) == ([1, 2], [9, 3])


def test_a_dose_file_that_was_cut_short_is_still_called_incomplete():
    with pytest.raises(Refusal, match="incomplete"):
        read(files.spenvis()[:-30])


@pytest.mark.parametrize("unit", [b"#/CM^2/S/MEV", b"cm-2 s-1 MeV-1"])
def test_an_irene_flux_is_summed_however_its_unit_is_typed(unit):
    content = orbit.irene("mean_flux")
    assert read(content.replace(b"#/cm^2/sec/MeV", unit)).rows == read(content).rows


def test_a_faulty_line_in_a_whole_irene_file_is_not_called_incomplete():
    with pytest.raises(Refusal, match=r"^Line 14: .* is not a row of numbers"):
        read(orbit.irene().replace(b"60000.5", b"noon"))


def test_of_several_sheets_one_is_chosen():
    sheets = {
        name: [["Depth (mm)", "Dose (krad)"], [1, x]] for name, x in [("LEO", 5), ("GEO", 70)]
    }
    book = export.write(sheets, "xlsx")
    with pytest.raises(Unanswered, match="Several sheets"):
        read(book)
    found = read(book, answers={"sheet": "GEO"})
    assert (total(found), codes(found)) == (([1], [70]), {"skipped"})
