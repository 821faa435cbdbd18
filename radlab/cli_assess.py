"""The arguments of `radlab assess`, and the scratch folder that it runs in."""

import argparse
import json
import logging
import os
import tempfile
from pathlib import Path
from typing import Any

from radlab.problems import Refusal

_FILES = ("readings", "environment", "mapping", "pdf", "run")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("readings", type=Path, nargs="+", metavar="READINGS")
    parser.add_argument(
        "--environment",
        type=Path,
        action="append",
        required=True,
        metavar="FILE",
        help="dose by depth",
    )
    parser.add_argument("--shielding-mm", type=float, required=True, metavar="N")
    parser.add_argument("--pdf", type=Path, metavar="FILE", help="write the report, unsigned")
    parser.add_argument("--max-p-fail", type=float, metavar="P", help="a fraction; 0.01 by default")
    parser.add_argument("--spread", type=float, help="σ of ln dose, for a single curve of doses")
    parser.add_argument("--limits", metavar="JSON", help='such as {"hFE": {"below": 100}}')
    parser.add_argument("--mapping", default="{}", metavar="JSON", help="as `radlab read` takes it")
    parser.add_argument("--family", help="such as bipolar_ic or cmos_ic")
    parser.add_argument("--dose-rate", type=float, help="of the test, in rad(Si)/s")
    parser.add_argument("--niel", type=float, help="of the test particles, in MeV·cm²/g")
    parser.add_argument("--part-number")
    parser.add_argument("--lot")
    parser.add_argument(
        "--flight-lot", dest="is_flight_lot", action="store_true", help="the tested lot will fly"
    )


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    given = {k: v for k, v in vars(arguments).items() if v is not None and k not in _FILES}
    try:
        mapping = json.loads(arguments.mapping)
        given |= {"limits": json.loads(given["limits"])} if "limits" in given else {}
    except (ValueError, RecursionError) as error:
        raise Refusal(f"The limits or the mapping are not valid JSON: {error}.") from None
    with tempfile.TemporaryDirectory(prefix="radlab-", ignore_cleanup_errors=True) as folder:
        # The user's own site, if there is one, must not be touched.
        for name in [
            n for n in os.environ if n.startswith(("RADLAB_", "DATABASE_URL", "REDIS_URL"))
        ]:
            del os.environ[name]
        os.environ.update(RADLAB_DATA_DIR=folder, DJANGO_SETTINGS_MODULE="radlab.settings")
        import django

        django.setup()
        logging.disable(logging.INFO)
        from radlab.formats.mapping import FileMapping
        from radlab.site import assess

        files = arguments.readings, arguments.environment
        return assess.assess(*files, FileMapping.of(mapping), given, arguments.pdf)
