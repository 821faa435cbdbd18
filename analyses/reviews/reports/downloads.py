from django.http import HttpResponse

from analyses.reviews.reports import bundle, content
from radlab.core import pages


def _pdf(record: content.Reported) -> bytes:
    # matplotlib and typst take long to load, and most processes never print.
    from analyses.reviews.reports import pdf

    return pdf.render(content.document(record))


def report(record: content.Reported) -> HttpResponse:
    return pages.download(_pdf(record), f"{record}.pdf", "application/pdf")


def evidence(record: content.Reported) -> HttpResponse:
    archive = bundle.bundle(content.categorizations_of(record), _pdf(record))
    return pages.download(archive, f"{record}.zip", "application/zip")
