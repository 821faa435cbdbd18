import json
import subprocess
import sys

import numpy as np
import pytest

import radlab
from radlab import cli


@pytest.fixture
def gains(tmp_path):
    path = tmp_path / "gains.csv"
    path.write_text("Serial,Pre,10 krad\nA,100,0\nB,100,-100\nC,100,-300\n")
    return path


def test_read_gives_what_the_command_prints(gains, capsys):
    cli.main(["read", str(gains), '--mapping={"parameter": "hFE"}'])
    found = radlab.read(gains, {"parameter": "hFE"})
    assert found == json.loads(capsys.readouterr().out)
    assert [row["parameter"] for row in found["rows"]] == ["hFE"] * 6


def test_analyze_takes_paths_and_arrays(gains):
    # The straight paths cross 20 at 8, 4 and 2 krad. A lognormal's median is their geometric mean.
    from_file = radlab.analyze({"kind": "failure_dose", "data": gains, "failure": {"below": 20}})
    from_values = radlab.analyze({"kind": "failure_dose", "values": np.array([8.0, 4, 2])})
    assert [from_file["median"], from_values["median"]] == pytest.approx([4, 4], rel=1e-3)


def test_bad_input_raises_a_refusal(tmp_path):
    with pytest.raises(radlab.Refusal, match="Cannot read"):
        radlab.read(tmp_path / "missing.csv")
    with pytest.raises(radlab.Refusal, match="cannot hold a set"):
        radlab.analyze({"kind": "failure_dose", "values": {1, 2}})


def test_neither_loads_django(gains):
    program = (
        "import sys, radlab; radlab.read(sys.argv[1]);"
        "radlab.analyze({'kind': 'failure_dose', 'values': [8, 4, 2]});"
        "print('django' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", program, gains], capture_output=True, text=True)
    assert done.stdout == "False\n"
