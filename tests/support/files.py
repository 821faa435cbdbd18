"""Simulated files whose answers are known in closed form."""

import math

from scipy import special

# Each part's gain falls in a straight line from 200, and reaches 150 at this dose.
FAILURE_DOSES = {"1": 40, "2": 50, "3": 62.5, "4": 80, "5": 100}
STEPS = (0, 20, 35, 60, 100, 150)


def gains(steps=STEPS, parts=FAILURE_DOSES):
    lines = ["Serial,Bias,Dose (krad),hFE"]
    for dose in steps:
        lines += [
            f"{serial},Biased,{dose},{200 - 50 * dose / at:g}" for serial, at in parts.items()
        ]
        lines.append(f"9,Control,{dose},200")
    return "\n".join([*lines, ""]).encode()


def doses(spread=0.4):
    """A lognormal dose whose median is 40 krad divided by the depth in mm."""
    lines = ["Shielding (mm),Percentile,Dose (krad)"]
    for depth in (1, 2, 4, 8, 16):
        for percentile in (5, 50, 95):
            dose = 40 / depth * math.exp(spread * special.ndtri(percentile / 100))
            lines.append(f"{depth},{percentile},{dose:.12g}")
    return "\n".join([*lines, ""]).encode()


def expected_p_fail(depth_mm, spread=0.4):
    """Two lognormals: Φ of the distance between their log medians, over their joint deviation."""
    logs = [math.log(dose) for dose in FAILURE_DOSES.values()]
    mu = sum(logs) / len(logs)
    variance = sum((y - mu) ** 2 for y in logs) / len(logs)
    return special.ndtr((math.log(40 / depth_mm) - mu) / math.sqrt(variance + spread**2))


def spenvis(kind="SH2", unit="rad", rows=((1, 9000, 6000, 3000), (4, 900, 100, 800))):
    """A block in SPENVIS's layout, with an annotation that looks like data."""
    lines = [
        f"'*', 10, 1, 4, 2, 2, 4, {len(rows)}, 0",
        "'A simulated file'",
        f"'MOD_ABB', -1,'{kind}'",
        "'MIS_DUR', 1, 3.650000E+02,'days'",
        "'PLT_HDR', -1,'4pi Dose at Centre of Al Spheres'",
        "'PLT_LEG', -3,'Total','Electrons','Trapped Protons'",
        "'PS Annotation', 1, 0",
        "0.05, 0.0, 0.0, 0.0",
        "'Thick','mm', 1,'Aluminium Absorber Thickness'",
        f"'Dose','{unit}', 3,'Dose in Si'",
        *(", ".join(f"{cell:.4E}" for cell in row) for row in rows),
        "'End of File'",
    ]
    return "\n".join([*lines, ""]).encode()
