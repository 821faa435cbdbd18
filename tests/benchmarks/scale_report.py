"""A test report of 30 and of 300 simulated parameters, each of 10 parts at 6 doses."""

from tests.benchmarks import site
from tests.benchmarks.measure import seconds, table


def measured(count):
    lab = site.new_lab()
    from analyses.reporting import downloads
    from tests.support import reports

    def limited(parameters):
        campaign = lab.new_campaign(reports.parameters(parameters))
        campaign.parameters.update(below=0, above=45)
        return campaign

    downloads.pdf_of(reports.made(lab, limited(1)))  # Loads the libraries and the fonts.
    campaign, made, printed = limited(count), [], []
    making = seconds(lambda: made.append(reports.made(lab, campaign)), repeats=1)
    printing = seconds(lambda: printed.append(downloads.pdf_of(made[0])), repeats=1)
    return making, printing, reports.page_count(printed[0])


def main():
    few, many = (site.in_new_process(measured, count) for count in (30, 300))
    rows = [("Making, in the worker", "{:.1f} s"), ("Typesetting", "{:.1f} s"), ("Pages", "{}")]
    table(
        ["", "30 parameters", "300 parameters", "Ratio"],
        [
            [what, form.format(short), form.format(long), f"{long / short:.1f}×"]
            for (what, form), short, long in zip(rows, few, many, strict=True)
        ],
    )
