"""Run the benchmarks whose names start with one of the words given, or list them all."""

import os
import sys
from importlib import import_module
from pathlib import Path

# Ratios are fair only if neither side gets more threads than the other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

if __name__ == "__main__":
    names = sorted(path.stem for path in Path(__file__).parent.glob("[a-z]*_*.py"))
    chosen = [name for name in names if name.startswith(tuple(sys.argv[1:]))]
    if not chosen:
        print("Name one or more of these, or the start of their names:", *names, sep="\n  ")
        sys.exit(2 if sys.argv[1:] else 0)
    for name in chosen:
        print(f"\n## {name}\n", flush=True)
        import_module(f"tests.benchmarks.{name}").main()
