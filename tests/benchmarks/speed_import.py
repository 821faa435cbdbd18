"""An import beside the first release's, and beside a bare parse and bulk insert of its rows."""

import csv
import io
import resource

from tests.benchmarks import site
from tests.benchmarks.measure import seconds, table
from tests.benchmarks.releases import ROOT, call, first_release

ROUNDS = 3


def imported(count):
    lab, content = site.new_lab(), site.readings(count)
    from tests.support.lab import work

    campaign = lab.new_campaign()
    took = seconds(lambda: work(lab.upload(campaign, content)), repeats=1)
    assert campaign.uploads.get().added == count
    return took, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def bare(count, with_orm):
    lab, content = site.new_lab(), site.readings(count)
    from django.db import connection, transaction

    from devices.models import Reading

    lab.new_campaign(site.readings(2))
    fields = (
        "upload_id, sample_id, parameter_id, step_id, mode, value, censored, current, exclusion"
    )

    @transaction.atomic
    def insert():
        rows = csv.reader(io.StringIO(content.decode()))
        next(rows)
        values = ((1, 1, 1, 1, "", float(row[3]), "", True, "") for row in rows)
        if with_orm:
            Reading.objects.bulk_create((Reading(None, *row) for row in values), batch_size=5000)
        else:
            sql = f"INSERT INTO devices_reading ({fields}) VALUES ({', '.join(['%s'] * 9)})"
            connection.cursor().executemany(sql, values)

    return seconds(insert, repeats=1)


def main():
    def row(tree, count):
        # The two take turns, and each one's best counts, so that other work disturbs neither.
        rounds = ROUNDS if count < 1_000_000 else 1
        turns = [[call(one, imported, count) for one in (tree, ROOT)] for _ in range(rounds)]
        (first, _), (took, megabytes) = map(min, zip(*turns, strict=True))
        floors = (site.in_new_process(bare, count, orm) for orm in (False, True))
        ratios = [f"{took / other:.2f}×" for other in (first, *floors)]
        return [f"{count:,}", f"{took:.2f} s", *ratios, f"{megabytes:.0f} MB"]

    headers = [
        "Readings",
        "Import",
        "Over 0.1.0",
        "Over csv and executemany",
        "Over csv and bulk_create",
        "Peak memory",
    ]
    with first_release() as tree:
        table(headers, (row(tree, count) for count in (1000, 100_000, 1_000_000)))
