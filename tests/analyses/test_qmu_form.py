from html.parser import HTMLParser

import pytest

from analyses import actions
from analyses.kinds.qmu.request import MOST_SAMPLES
from analyses.models import Analysis
from tests.support.lab import api, file, signed_in
from tests.support.systems import bus, system

NEW = "/analyses/new/qmu/"


class Controls(HTMLParser):
    """What a browser would send of a page's controls, by name."""

    def __init__(self, page):
        super().__init__()
        self.values, self._open, self._inert = {}, None, False
        self.feed(page.content.decode())

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        self._inert |= tag == "template"
        if self._inert or attrs.get("type") in ("file", "checkbox"):
            return
        if tag in ("input", "select", "textarea"):
            self._open = self.values.setdefault(attrs["name"], [])
            self._open.append(attrs.get("value", ""))
        elif tag == "option" and ("selected" in attrs or not self._open[-1]):
            self._open[-1] = attrs["value"]

    def handle_data(self, data):
        if self.lasttag == "textarea" and not self._inert and data.strip():
            self._open[-1] = data

    def handle_endtag(self, tag):
        self._inert &= tag != "template"


def submit(lab, request, changes=None):
    """Open an analysis of `request` in the form, and send that with some controls changed."""
    before, browser = actions.submit(lab.staff, request), signed_in(lab.staff)
    url = f"{NEW}?like={before.pk}"
    return before, browser.post(url, Controls(browser.get(url)).values | (changes or {}))


def test_a_system_reopens_as_the_same_request(lab):
    inputs = {
        "x": (0.1 + 0.2, 1e14),
        "d": {"dose": {"id": lab.environment.pk, "shielding_mm": 4}, "quantiles": [1e-6, 0.99]},
        "fitted": {"part": {"analysis": lab.analyse(lab.hardness).pk}},
        "given": {"part": {"kind": "distribution", "family": "step", "value": 30}},
        "mode": {"values": [1, 2]},
    }
    request = system(
        "q * t",
        inputs,
        ([1, 2], 9),
        years=5,
        quantities={"q": "if(mode < 2, d / fitted, x / given)"},
        scenarios={
            "a & b": {"inputs": {"x": {"range": [-1, 1]}, "d": 3, "mode": {"values": [2, 3]}}}
        },
        samples={"columns": {"ripple": [n / 7 for n in range(20)]}},
        test_data={"columns": {"t": [1, 2], "y": [3, 4]}, "source": "bench.csv"},
    )
    request["outputs"]["ripple"] = {"upper": 5, "unit": "mV"}
    before, answer = submit(lab, request)
    after = Analysis.objects.first()
    assert answer.status_code == 302
    assert (after.request, after.pk > before.pk) == (before.request, True)
    assert list(after.environments.all()) == [lab.environment]


@pytest.mark.parametrize(
    ("changes", "shown"),
    [
        ({"outputs-formula": "2 * (shield"}, "2 * <mark>(</mark>shield</code> This bracket"),
        ({"outputs-lower": "30"}, "The lower limit must be below"),
        ({"outputs-model_error": "-1"}, "It must be greater than or equal to 0"),
        ({"outputs-upper": "29,5"}, "Use decimal points"),
        ({"inputs-name": ["shield", "shield"]}, "An earlier row has this name"),
        ({"inputs-to": ["", ""]}, "Give one number here"),
        ({"inputs-kind": ["dose", "values"]}, "Choose an environment"),
        ({"scenarios-name": "s", "scenarios-inputs": "shield = 1; w = 2"}, "<mark>w = 2</mark>"),
        ({"quantities-name": "q", "quantities-formula": "q"}, "depends on itself: q → q"),
        ({"design_input": "shield", "design_range": "1 2 3"}, "at most 2 items"),
        ({"test_data-kept": "{"}, "Upload it again"),
    ],
)
def test_a_mistake_comes_back_with_its_reason(lab, changes, shown):
    _, answer = submit(lab, bus(), changes)
    assert answer.status_code == 400
    assert shown in answer.content.decode()


def test_the_largest_upload_outlives_a_mistake_elsewhere(lab):
    samples = b"y\n" + b"".join(b"28.%06d\n" % n for n in range(MOST_SAMPLES))
    changes = {"outputs-formula": "", "samples": file(samples), "tolerance": "x"}
    _, answer = submit(lab, bus(), changes)
    assert answer.status_code == 400
    signed_in(lab.staff).post(NEW, Controls(answer).values | {"tolerance": "5"})
    column = Analysis.objects.first().request["samples"]["columns"]["y"]
    assert (len(column), column[-1]) == (MOST_SAMPLES, 28.199999)


def test_an_upload_can_be_removed(lab):
    submit(lab, bus(test_data={"columns": {"y": [28, 29]}}), {"test_data-remove": "on"})
    assert "test_data" not in Analysis.objects.first().request


def test_an_input_reaches_no_file_and_no_other_project(lab, other_lab):
    for given, words in (
        ({"dose": {"data": "doses.csv", "shielding_mm": 4}}, "cannot name a file"),
        ({"part": lab.hardness | {"campaign": None, "data": "gains.csv"}}, "cannot name a file"),
        ({"dose": {"id": other_lab.environment.pk, "shielding_mm": 4}}, "no environment"),
        ({"part": other_lab.hardness}, "no campaign"),
    ):
        answer = api(lab.staff).post("/api/v1/analyses/", system("x", {"x": given}))
        assert answer.status_code == 400
        assert words in answer.content.decode()
