"""A child process that does the embedded worker's jobs, and that can be ended at any moment.

It is started afresh and not forked, which works alike on Linux, macOS and Windows. The child
imports this module before Django is set up.
"""

import multiprocessing
import os
import signal
import threading
from typing import Any


class JobProcess:
    def __init__(self) -> None:
        """Return once the child is ready. Raise EOFError if it died on the way."""
        context = multiprocessing.get_context("spawn")
        self._pipe, its_end = context.Pipe()
        self._process = context.Process(target=_do_jobs, args=(its_end,), daemon=True)
        self._process.start()
        its_end.close()
        self._pipe.recv()

    def do(self, label: str, pk: int, attempt: int) -> bool:
        """Wait for the job, and return whether the process outlived it."""
        try:
            self._pipe.send((label, pk, attempt))
            self._pipe.recv()
        except (EOFError, OSError):
            return False
        return True

    def is_alive(self) -> bool:
        return self._process.is_alive()

    def kill(self) -> None:
        self._process.kill()
        self._process.join()


def _do_jobs(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the server's to answer.
    threading.Thread(target=_end_with_server, daemon=True).start()
    import django
    from django import db

    django.setup()
    from radlab.core import jobs

    while True:
        try:
            pipe.send("ready")
            label, pk, attempt = pipe.recv()
        except (EOFError, OSError):
            return
        db.close_old_connections()
        if job := jobs.claimed(label, pk, attempt):
            jobs.perform(job)


def _end_with_server() -> None:
    server = multiprocessing.parent_process()
    assert server
    server.join()
    os._exit(0)
