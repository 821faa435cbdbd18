"""Ageing tests whose answers are known."""

# The pseudo-lives in hours of Chen et al., tables 2 and 3, by temperature in °C.
CHEN = {
    60: [99771.549, 14233.742, 51682.923, 64897.015, 39118.359, 68765.687, 65494.735, 150960.425],
    85: [16171.656, 20508.631, 15245.537, 20892.561, 16174.416],
    110: [338.661, 441.048, 252.167, 255.217],
    140: [41.422, 38.420, 39.489, 39.868],
}

# Simulated: each part's resistance rises by 10 % × (t/life)^0.4.
LIVES = {
    "A1": (60, 52000), "A2": (60, 71000), "B1": (85, 6100), "B2": (85, 8300),
    "C1": (110, 900), "C2": (110, 1250), "D1": (140, 95), "D2": (140, 160),
}  # fmt: skip


def csv(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows), ""]).encode()


def chen_lives(shift=0.0):
    rows = [(f"{t}-{n}", t + shift, x) for t in CHEN for n, x in enumerate(CHEN[t], start=1)]
    return csv("Serial,Temperature (C),Life (h)", rows)


def resistances(lives=LIVES):
    """Online readings every 10 h, with a drift that changes at each offline one, every 60 h."""
    rows = []
    for serial, (celsius, life) in lives.items():
        for hours in range(0, 250, 10):
            true = 1000 * (1 + 0.1 * (hours / life) ** 0.4)
            drift = 1 + 4e-4 * (celsius - 20) + 1e-3 * ((hours - 1) // 60)
            rows += [(serial, celsius, hours, "online", true * drift)] if hours else []
            rows += [] if hours % 60 else [(serial, celsius, hours, "offline", true)]
    return csv("Serial,Temperature (C),Time (h),Mode,Resistance (ohm)", rows)
