"""Run every benchmark, or those named, and print each comparison."""

import argparse
import importlib
import os
import pkgutil
import platform
from importlib.metadata import version

import benchmarks


def main() -> None:
    modules = [each.name for each in pkgutil.iter_modules(benchmarks.__path__)]
    names = [name.removeprefix("bench_") for name in modules if name.startswith("bench_")]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(names))
    chosen = parser.parse_args().names or names
    if unknown := set(chosen) - set(names):
        parser.error(f"no benchmark called {', '.join(sorted(unknown))}")

    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # both sides of a ratio get one core
    print(f"Python {platform.python_version()}, Mesa {version('mesa')}, {os.cpu_count()} cores")
    for name in chosen:
        print(f"\n== {name} ==", flush=True)
        for comparison in importlib.import_module(f"benchmarks.bench_{name}").measure():
            print(comparison, flush=True)


if __name__ == "__main__":
    main()
