"""Heavy-ion runs and LET spectra, simulated unless they say otherwise."""

import math

import numpy as np

# Li et al., "A Competing Risk Model of Reliability Analysis for NAND-Based SSDs in Space
# Application", table 2. A plus marks a censored value.
LI_TABLE_2 = {
    12.6: ["0.0032", "0.0032+", "0.0032+", "0.0028"],
    36.8: ["0.0258+", "0.0244", "0.0258", "0.0206"],
    66.0: ["0.0286", "0.0516", "0.0381", "0.0433"],
}
CURVE = {"onset": 8.0, "width": 20.0, "power": 1.5, "saturation": 1e-4}
LETS = (5, 10, 15, 25, 40, 60, 80)


def csv(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows), ""]).encode()


def cross_sections(levels=LI_TABLE_2):
    rows = [(let, cell) for let, cells in levels.items() for cell in cells]
    return csv("LET (MeV cm2/mg),Cross section (cm2)", rows)


def counted(events, fluence=1e7):
    """`events` holds the count at each LET."""
    rows = [(let, fluence, n) for let, n in events.items()]
    return csv("LET (MeV cm2/mg),Fluence (cm-2),Events", rows)


def true_cross_section(let):
    rise = max(let - CURVE["onset"], 0) / CURVE["width"]
    return CURVE["saturation"] * -math.expm1(-(rise ** CURVE["power"]))


def runs(fluence=1e7):
    """Each count is its expected value under CURVE."""
    return counted({let: round(fluence * true_cross_section(let)) for let in LETS}, fluence)


def spectrum(lets=(0.001, 0.1, 1, 10, 100)):
    """10/LET² ions a day lie above each LET."""
    rows = [(let, 10 / let**2) for let in lets]
    return csv("LET (MeV cm2/mg),Integral flux (cm-2 day-1)", rows)


def creme96(values, code=5, driver="LETSPEC_DRIVER"):
    """Values for LETs from 1 to 1e5 MeV·cm²/g, in CREME96's layout."""
    lines = [
        f"  3 simulated.LET     200{code:2}",
        f" %Created by CREME96:{driver} Version  200 (simulated)",
        " %TARGET MATERIAL = SILICON",
        " %Thickness =   100.0000 mils      ALUMINUM",
        f" 1.0000E+00  1.0000E+05  {len(values):5}      1     92  SILICON    200{code:2}",
        "",
        *("".join(f" {v:.4E} " for v in values[i : i + 6]) for i in np.arange(0, len(values), 6)),
    ]
    return "\n".join([*lines, ""]).encode()


def spenvis(segments, kind="LET", whole=True):
    """A block for each segment's flux at 1,000 MeV·cm²/g. The mission's has no name."""
    lines = []
    for name, flux in segments.items():
        metadata = [f"'MOD_ABB', -1,'{kind}'", *([f"'ORB_HDR', -1,'{name}'"] if name else [])]
        lines += [
            f"'*', {5 + len(metadata)}, 1, {len(metadata)}, 0, 3, 3, 3, 0",
            "'A simulated file'",
            *metadata,
            "'LET','MeV cm!u2!n g!u-1!n', 1,'LET(Si  )'",
            "'IFlux','m!u-2!n sr!u-1!n s!u-1!n', 1,'Integral Flux'",
            "'DFlux','(m!u-2!n sr!u-1!n s!u-1!n) (MeV cm!u2!n g!u-1!n)!u-1!n', 1,'Differential'",
            *(f"{10.0**k:.4E}, {flux * 100.0 ** (3 - k):.4E}, 0.0" for k in (3, 4, 5)),
            "'End of Block'",
        ]
    lines[-1] = "'End of File'" if whole else lines[-1]
    return "\n".join([*lines, ""]).encode()


def protons(energies=(1, 10, 100, 1000), depth_mm=None):
    """1e6/E protons a day lie above each energy."""
    header = "Energy (MeV),Proton flux (cm-2 day-1)" + ",Shielding (mm)" * (depth_mm is not None)
    return csv(header, [(e, 1e6 / e, depth_mm)[: 2 + (depth_mm is not None)] for e in energies])


def creme96_by_energy(hydrogen, driver="TRANSPORT_DRIVER", first_element=1):
    """Two elements at energies from 1 to 1e5 MeV/n. The second has a flux of 7 at each."""
    whole = creme96([*hydrogen, *[7] * len(hydrogen)], code=4, driver=driver)
    elements = f"{len(hydrogen):5} {first_element:6} {first_element + 1:6}"
    return whole.replace(f"{2 * len(hydrogen):5}      1     92".encode(), elements.encode())
