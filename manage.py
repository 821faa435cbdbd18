#!/usr/bin/env python3
"""The `radlab` command, from a checkout."""

import sys

from radlab.cli import main

if __name__ == "__main__":
    sys.exit(main())
