"""Pages on SQLite, with all the readings in the one campaign that they show."""

from tests.benchmarks import site
from tests.benchmarks.measure import table

PAGES = (
    *("/", "/campaigns/", "/devices/1/", "/campaigns/1/", "/samples/1/edit/"),
    *("/search/?q=S12", "/api/v1/campaigns/1/", "/api/v1/campaigns/1/readings/"),
)


def measured(count):
    lab = site.new_lab()
    from tests.support.lab import signed_in, work

    work(lab.upload(lab.new_campaign(), site.readings(count)))
    browser = signed_in(lab.staff)
    return [site.page(browser, path) for path in PAGES]


def main():
    few, many = (site.in_new_process(measured, count) for count in (100_000, 1_000_000))
    table(
        ["Page", "100,000 readings", "Time with 1,000,000", "Queries"],
        (
            [f"`{path}`", f"{1000 * a:.0f} ms", f"{b / a:.1f}×", f"{m} and {n}"]
            for path, (a, m), (b, n) in zip(PAGES, few, many, strict=True)
        ),
    )
