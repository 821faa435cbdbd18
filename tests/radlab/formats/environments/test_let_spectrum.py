import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from radlab.formats.environments import let_spectrum
from radlab.problems import Refusal
from tests.support import files
from tests.support import heavy_ions as ions
from tests.support.reading import read_as, recognised_by

# One ion per m², steradian and second, as ions per cm² and day.
ONE = 4 * math.pi * 8.64
HEADER = b"LET (MeV cm2/mg),Integral flux (cm-2 day-1)\n"
CREME = ions.creme96([8, 4, 2, 1, 0.5, 0.25])


def read(content):
    assert recognised_by(let_spectrum, content)
    found = read_as(let_spectrum, content)
    let, flux = ([getattr(row, name) for row in found.rows] for name in ("let", "integral_flux"))
    return let, flux, {notice.code for notice in found.notices}


def test_creme96_integral():
    let, flux, notices = read(CREME)
    assert let == [0.001, 0.01, 0.1, 1, 10, 100]
    assert flux == pytest.approx([ONE * 8 / 2**k for k in range(6)])
    assert not notices


@pytest.mark.parametrize("bins", [6, 1002])
def test_creme96_differential(bins):
    # The integral of 1/L² from L to 1e5 MeV·cm²/g.
    grid = np.geomspace(1, 1e5, bins)
    flux = read(ions.creme96(grid**-2, code=6))[1]
    assert flux == pytest.approx(ONE * (1 / grid - 1e-5), rel=2e-4)


def test_spenvis_gives_the_mission_not_a_segment():
    let, flux, notices = read(ions.spenvis({"LEO": 1, "GEO": 9, None: 5}))
    assert (let, flux[0], notices) == ([1, 10, 100], pytest.approx(5 * ONE), set())


def test_spenvis_cut_after_a_segment_is_read_with_a_warning():
    _, flux, notices = read(ions.spenvis({"LEO": 1}, whole=False))
    assert (flux[0], notices) == (pytest.approx(ONE), {"first_segment_only"})


@pytest.mark.parametrize(
    ("header", "let_unit", "flux_unit"),
    [
        ("LET [MeV·cm²/mg],Integral flux [cm⁻² a day]", 1, 1),
        ("LET (MeV cm2/mg),Flux > LET (ions/cm2/s)", 1, 86400),
        ("LET (MeV cm2/g),Integral flux (m-2 s-1 sr-1)", 1e-3, ONE),
        ("LET (MeV-cm2/mg),Integral Flux (#/(cm^2 sr day))", 1, 4 * math.pi),
        ("let_mev_cm2_mg,integral_flux_per_cm2_day", 1, 1),
    ],
)
def test_plain_tables_in_their_own_units_and_order(header, let_unit, flux_unit):
    rows = [(f"{x / let_unit:.9e}", f"{y / flux_unit:.9e}") for x, y in ((50, 2), (1, 300))]
    assert read(ions.csv(header, rows)) == ([50, 1], pytest.approx([2, 300]), set())


@pytest.mark.parametrize(
    ("flux", "scale"),
    [("Differential flux (cm-2 day-1)", 1), ("Flux (cm-2 day-1 (MeV cm2/g)-1)", 1e-3)],
)
def test_a_plain_differential_table_is_integrated(flux, scale):
    table = ions.csv(f"LET (MeV cm2/mg),{flux}", [(x, scale / x**2) for x in (1, 10, 100)])
    assert read(table)[1] == pytest.approx([0.99, 0.09, 0])


def test_doubts_about_a_plain_table_are_stated():
    table = HEADER.replace(b"Integral flux", b"Flux") + b"1,9\n10,1\n"
    assert read(table)[2] == {"integral_assumed", "spectrum_ends_early"}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (ions.creme96([1, 1], code=10, driver="HI_UPSET_DRIVER"), "heavy-ion upset rates"),
        (CREME[:-13], "incomplete"),
        (CREME[:-4], "incomplete"),
        (CREME.replace(b"4.0000E+00", b"4.OOOOE+00"), "Line 7"),
        (ions.spenvis({None: 1}, kind="MLET"), "stopping power"),
        (ions.spenvis({None: 1})[:-60], "incomplete"),
        (ions.spenvis({None: 1}).replace(b"'IFlux','m", b"'IFlux','cm"), "unknown unit"),
        (b"LET,Integral flux (cm-2 day-1)\n1,2\n2,1\n", "no known unit of LET"),
        (b"LET (MeV cm2/mg),Integral flux (cm-2)\n1,2\n2,1\n", "no known unit of flux"),
        (HEADER + b"1,1\n2,5\n", "rises from LET 1 to 2"),
        (HEADER + b"1,5\n1,4\n", "two rows"),
        (HEADER + b"1,5\n", "at least two rows"),
        (HEADER + b"0,5\n1,4\n", "remove any row at 0"),
        (HEADER + b"1,5\n2,-4\n", "negative"),
        (HEADER + b"1,0\n2,0\n", "0 at every LET"),
        (HEADER + b"1,5\n2,x\n", "Line 3"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(content, cause):
    with pytest.raises(Refusal, match=cause):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        files.gains(),
        files.doses(),
        files.spenvis(),
        files.spenvis("TRP"),
        b"Energy (MeV),Integral flux (cm-2 s-1)\n1,5\n",
        b"LET (MeV cm2/mg),Flux (cm-2 s-1),Fluence (cm-2),SEL\n30,1e4,1e7,0\n",
        b"LET (MeV cm2/mg),Flux (cm-2 s-1),XS (cm2)\n30,1e4,1e-7\n",
    ],
    ids=range(7),
)
def test_other_tables_are_left_to_their_readers(content):
    assert not recognised_by(let_spectrum, content)


@given(st.integers(0, len(CREME) - 3))
def test_a_creme96_file_cut_anywhere_is_refused(end):
    with pytest.raises(Refusal):
        read_as(let_spectrum, CREME[:end])


def test_a_spenvis_file_with_its_blocks_of_ions():
    ions_block = [
        "'*', 4, 0, 1, 0, 2, 3, 1, 0",
        "'MOD_ABB', -1,'LET'",
        "'Energy','MeV/n', 1,'Energy'",
        "'IFlux','m!u-2!n sr!u-1!n s!u-1!n', 2,'Integral Flux of ','SPECIES'",
        "1.0, 2.0, 3.0",
        "'End of File'\n",
    ]
    whole = ions.spenvis({"LEO": 5, None: 1}, whole=False) + "\n".join(ions_block).encode()
    assert read(whole) == read(ions.spenvis({None: 1}))


def test_a_table_by_depth_is_interpolated_between_its_depths():
    rows = b"1,80,1\n30,8,1\n1,40,3\n30,4,3\n"
    found = read_as(let_spectrum, HEADER.replace(b"\n", b",Shielding (mm)\n") + rows)
    assert [found.behind(mm).flux.tolist() for mm in (0.5, 2, 9)] == [[80, 8], [60, 6], [40, 4]]
    with pytest.raises(Refusal, match="State the part's shielding"):
        found.behind(None)


def test_a_single_curve_is_stored_as_the_first_release_did():
    found = read_as(let_spectrum, CREME)
    assert set(found.describe()["rows"][0]) == {"let", "integral_flux"}
    assert found.thinnest_mm == 2.54
