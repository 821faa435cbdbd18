"""Simulated spectra in the layouts of SPENVIS and IRENE, and the mark of tests that need models."""

import math
from importlib.util import find_spec

import pytest

needs_models = pytest.mark.skipif(
    not (find_spec("aep8") and find_spec("spacepy")),
    reason='aep8 and spacepy are missing: pip install "radlab[orbit]"',
)

PROTON_MEV = (0.1, 0.3, 1, 2, 4, 7, 10, 20, 40, 70, 100, 200, 400)
ELECTRON_MEV = (0.04, 0.1, 0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 7)


def protons(energy):
    """The flux above an energy, and the differential flux."""
    return 1e4 / energy, 1e4 / energy**2


def electrons(energy):
    return 1e6 * math.exp(-2 * energy), 2e6 * math.exp(-2 * energy)


def table(scales=None, source="trapped protons", energies=PROTON_MEV, shape=protons):
    """Fluences after 1e7 s, times a factor for each percentile."""
    lines = ["Source,Percentile,Energy (MeV),Integral fluence (cm-2)"]
    for percentile, scale in (scales or {"": 1}).items():
        lines += [f"{source},{percentile},{e},{1e7 * scale * shape(e)[0]:.9e}" for e in energies]
    return "\n".join([*lines, ""]).encode()


def niel(energies=(0.001, 0.1, 10, 1000)):
    """The same NIEL at every energy, so the dose is 0.005 MeV·cm²/g times the fluence."""
    return "".join(["Energy (MeV),NIEL (keV cm2/g)\n", *(f"{e},5\n" for e in energies)]).encode()


def _block(kind, entries, variables, rows, last=False):
    entries = [f"'MOD_ABB', -1,'{kind}'", "'MIS_DUR', 1, 1.000000E+02,'days'", *entries]
    header, columns = 2 + len(entries) + len(variables), len(rows[0])
    return [
        f"'*', {header}, 1, {len(entries)}, 0, {len(variables)}, {columns}, {len(rows)}, 0",
        "'A simulated file'",
        *entries,
        *variables,
        *(", ".join(f"{cell:.6E}" for cell in row) for row in rows),
        "'End of File'" if last else "'End of Block'",
    ]


def _variables(unit):
    return [
        "'Energy','MeV', 1,'Energy'",
        f"'IFlux','{unit}', 1,'Integral'",
        f"'DFlux','{unit} MeV!u-1!n', 1,'Differential'",
    ]


def spenvis_trapped(segments=(3, 0.2), average=True):
    """100 days. Each segment has the mission's flux times a factor. A summary comes last."""
    lines = []
    for scale, own in [*((s, ["'ORB_HDR', -1,'LEO'"]) for s in segments), *[(1, [])] * average]:
        for species, model, energies, shape in (
            ("proton", "AP-8 MIN", PROTON_MEV, protons),
            ("e-", "AE-8 MAX", ELECTRON_MEV, electrons),
        ):
            entries = [f"'MIS_NTR', 1, {len(segments)},' '", f"'TRP_MOD', -1,'{model}'", *own]
            rows = [(e, *(scale * flux for flux in shape(e))) for e in energies]
            variables = _variables("cm!u-2!n s!u-1!n")
            lines += _block("TRP", [*entries, f"'SPECIES', -1,'{species}'"], variables, rows)
    summary = ["'Time','years', 2,'Time'", "'Flux','cm!u-2!n', 1,'Fluence >','ENERGY'"]
    return "\n".join([*lines, *_block("TRP", [], summary, [(1, 2, 3)], True), ""]).encode()


def spenvis_solar(unit="cm!u-2!n"):
    entries = ["'SEP_MOD', -1,'ESP'", "'SEP_PRB', 1, 95.0,'%'", "'SPECIES', -1,'proton'"]
    rows = [(e, *(1e7 * flux for flux in protons(e))) for e in PROTON_MEV]
    return "\n".join([*_block("SEP", entries, _variables(unit), rows, True), ""]).encode()


def irene(name="mc_fluence_agg_pctile_75", times=("60000", "60000.5", "60002"), scale=1):
    """Two days in a steady electron flux: as a flux, a fluence or a dose, as the name says."""
    levels = f"Energy levels (MeV):  {' '.join(map(str, ELECTRON_MEV))}"
    rates, quantity = [scale * electrons(e)[1] for e in ELECTRON_MEV], "fluence(#/cm^2/MeV)"
    if "dose" in name:
        levels, rates, quantity = "Shield depths (mils): 50 100", [0.01, 0.001], "dose(rads)"
    if "flux" in name:
        quantity = "flux(#/cm^2/sec/MeV)"
    lines = [
        f"# Ae9Ap9 Model output file: Simulated/Run.AE9.output_{name}.txt",
        "#        from input file:   Simulated/Run.AE9.input.txt",
        "#",
        "# Model type:               AE9",
        "# Flux type:                1PtDiff",
        "# Flux direction:           Omnidirectional",
        f"# {levels}",
        "#",
        "# Coordinate system:        GEI (Geocentric Equatorial Inertial) Cartesian in Earth radii",
        "# Data Delimiter:           comma",
        "#",
        f"# datetime,posx(Re),posy(Re),posz(Re),{quantity}",
    ]
    for time, days in zip(times, (0, 0.5, 2), strict=True):
        seconds = 1 if "flux" in name else days * 86400
        lines.append(",".join([time, "6.6,0,0", *(f"{rate * seconds:.7f}" for rate in rates)]))
    return "\n".join([*lines, ""]).encode()
