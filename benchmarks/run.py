"""Runs the named benchmarks, or all of them, and prints Markdown tables. Run nothing else meanwhile."""

import argparse
from importlib import import_module

BENCHMARKS = (
    "language",
    "layouts",
    "layout_bounds",
    "facility_search",
    "searches",
    "evaluation_rate",
    "baselines",
    "fairness",
    "proofs",
    "facility",
    "fresh_shops",
    "formulations",
    "paper_models",
    "matrices",
    "reading",
    "scale",
    "deadlines",
    "units",
    "passes",
    "assignment_sweep",
    "reconfigurable_sweep",
    "floor_sweep",
    "false_differences",
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or BENCHMARKS
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {', '.join(unknown)}; choose from {', '.join(BENCHMARKS)}")
    for name in names:
        print(f"\n## {name}\n", flush=True)
        import_module(name).main()
