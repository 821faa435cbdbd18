"""Timing, and tables that can be pasted into the docs."""

import time


def seconds(job, repeats=5):
    """Return the least processor time that `job` took, which other work disturbs the least."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def table(headers, rows):
    """Print each row as it comes."""
    print("|", " | ".join(headers), "|\n" + "| --- " * len(headers) + "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
