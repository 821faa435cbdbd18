"""Making, signing and reading test reports."""

import io

import pypdf
from PIL import Image

from analyses.reporting import actions
from analyses.reporting.models import Report, State
from tests.support.lab import work


def made(lab, campaign=None, analyses=(), **stated):
    report = Report(campaign=campaign or lab.campaign, **stated)
    work(actions.order(lab.staff, report, analyses))
    assert report.status == "done", report.error
    return report


def sign(lab, report):
    actions.sign(lab.staff, report, State.SUBMITTED)
    return report


def approve(lab, report):
    actions.sign(lab.reviewer, sign(lab, report), State.APPROVED, "Checked.")
    return report


def pages(pdf):
    return [" ".join(p.extract_text().split()) for p in pypdf.PdfReader(io.BytesIO(pdf)).pages]


def logo(form="PNG"):
    out = io.BytesIO()
    Image.new("RGB", (90, 30), "navy").save(out, form)
    return out.getvalue()


def parameters(count, parts=10, doses=(0, 5, 10, 20, 30, 50)):
    """A simulated table in which each of `count` parameters rises by 1 for each krad."""
    lines = ["Serial,Bias,Dose (krad)," + ",".join(f"P{n} (nA)" for n in range(count))]
    for serial in range(parts):
        for dose in doses:
            values = (f"{10 + dose + (serial * 7 + n * 3) % 11 / 10:.2f}" for n in range(count))
            lines.append(
                f"S{serial},{'Unbiased' if serial % 2 else 'Biased'},{dose},{','.join(values)}"
            )
    return "\n".join([*lines, ""]).encode()


def page_count(pdf):
    return len(pypdf.PdfReader(io.BytesIO(pdf)).pages)
