import math

import numpy as np
import pytest

from radlab.formats import entry
from radlab.formats.environments import proton_spectrum
from radlab.formats.file import File
from radlab.problems import Refusal
from tests.support import heavy_ions as ions
from tests.support.reading import read_as

ENERGIES = np.geomspace(1, 1e5, 6)
TFX = ions.creme96_by_energy(ENERGIES**-2)


@pytest.mark.parametrize("driver", ["TRANSPORT_DRIVER", "FLUX_DRIVER"])
def test_creme96_gives_its_first_element(driver):
    found = entry.read(File(ions.creme96_by_energy(ENERGIES**-2, driver)))
    # Closed form: ∫ E⁻² dE, and from m⁻² sr⁻¹ s⁻¹ to cm⁻² a day.
    expected = (1 / ENERGIES - 1e-5) * 4 * math.pi * 8.64
    assert found.type == "proton_spectrum"
    assert [row.integral_flux for row in found.rows] == pytest.approx(expected, rel=1e-6)


def test_a_differential_table_is_integrated():
    rows = [(1000 * e, e**-2) for e in ENERGIES]
    table = ions.csv("Energy (keV),Differential proton flux (cm-2 s-1 MeV-1)", rows)
    assert entry.read(File(table)).rows[0][:2] == pytest.approx((1, 86400), rel=1e-4)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TFX[:-13], "incomplete"),
        (ions.creme96_by_energy(ENERGIES, first_element=2), "no protons"),
        (ions.creme96([2, 1]), "LET spectrum"),
        (ions.protons().replace(b"Proton flux", b"Differential proton flux"), "disagree"),
        (ions.protons().replace(b"10000.0", b"9e9"), "rises at 100 MeV"),
        (ions.protons().replace(b" day-1", b""), "no known unit of flux"),
    ],
    ids=range(6),
)
def test_refusals(content, cause):
    with pytest.raises(Refusal, match=cause):
        read_as(proton_spectrum, content)
