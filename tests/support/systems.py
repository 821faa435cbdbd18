"""Small systems, as `qmu` requests."""

BUS = {
    "kind": "qmu",
    "inputs": {"shield": {"range": [1, 2]}, "coverage": {"values": [0.95, 0.97, 0.99, 1.0]}},
    "outputs": {
        "y": {
            "formula": "28.5 + 0.4 * (shield - 1.5) + 4 * (coverage - 0.98)",
            "lower": 27.5,
            "upper": 29.5,
        }
    },
}


def bus(*, output=None, **more):
    """A linear system with a mean of 28.49, whose inputs change it by 0.4 and by 0.2."""
    return BUS | {"outputs": {"y": BUS["outputs"]["y"] | (output or {})}} | more


def system(formula, inputs, limits=(-1e6, 1e6), **more):
    """One output, y. An input that is given as a pair is a range."""
    return {
        "kind": "qmu",
        "inputs": {n: {"range": list(v)} if isinstance(v, tuple) else v for n, v in inputs.items()},
        "outputs": {"y": {"formula": formula, "lower": limits[0], "upper": limits[1]}},
    } | more
