"""An import beside a bare parse and bulk insert of the same rows into the same table."""

import csv
import io
import resource

from tests.benchmarks import site
from tests.benchmarks.measure import seconds, table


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
    def row(count):
        took, megabytes = site.in_new_process(imported, count)
        ratios = [f"{took / site.in_new_process(bare, count, orm):.1f}×" for orm in (False, True)]
        return [f"{count:,}", f"{took:.1f} s", *ratios, f"{megabytes:.0f} MB"]

    headers = [
        "Readings",
        "Import",
        "Over csv and executemany",
        "Over csv and bulk_create",
        "Peak memory",
    ]
    table(headers, map(row, (100_000, 1_000_000)))
