"""What a worker does with a report: it composes the content, draws the charts and freezes both."""

import hashlib
import json
import zlib

from analyses.reporting import basis
from analyses.reporting.models import Report
from radlab.core import jobs
from radlab.core.models import StoredFile


def work(report: Report, progress: jobs.Progress) -> jobs.Store:
    # matplotlib and typst take long to load, and most processes never print.
    from analyses.reporting.document import compose
    from analyses.reviews.reports import pdf

    # Taken first, so that a change made while the report is composed puts it out of date.
    made_from = basis.of(report)
    content, verdict = compose.content(report, list(report.analyses.order_by("pk")), progress)
    content["blocks"] = pdf.drawn(content["blocks"], progress)
    frozen = json.dumps(content, separators=(",", ":"), allow_nan=False).encode()

    def store() -> None:
        Report.objects.filter(pk=report.pk).update(
            basis=made_from,
            file=StoredFile.keep(zlib.compress(frozen)),
            content_hash=hashlib.sha256(frozen).hexdigest(),
            outcome=verdict.outcome,
            headline=verdict.headline,
            summary=verdict.summary,
        )

    return store
