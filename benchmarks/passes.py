"""Every strengthening pass, alone and with the others, against brute force on random models. Exits 1 on any fault."""

import argparse
import sys
from collections import Counter
from functools import partial
from pathlib import Path

from common import heading, row

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from pass_contract import check_passes
from random_models import RandomModel, RichModel
from structured_models import FAMILIES, StructuredModel

KINDS = {family.__name__: partial(StructuredModel, family) for family in FAMILIES}
KINDS |= {"random": RandomModel, "rich": RichModel}


def main(arguments=()):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", metavar="FAMILY", help=f"default: all of {', '.join(KINDS)}")
    parser.add_argument("--count", type=int, default=250, help="models of each family")
    parser.add_argument("--first", type=int, default=0, help="seed")
    options = parser.parse_args(arguments)
    if unknown := set(options.families) - set(KINDS):
        parser.error(f"unknown: {', '.join(sorted(unknown))}")
    heading("family", "models", "faults", "models that each pass changed")
    failed = False
    for name in options.families or KINDS:
        fired, faults = Counter(), 0
        for seed in range(options.first, options.first + options.count):
            try:
                fired.update(check_passes(KINDS[name](seed), seed))
            except Exception as error:  # A crash is a fault too.
                faults, failed = faults + 1, True
                print(f"{name} {seed}: {error!r}", file=sys.stderr)
        row(name, options.count, faults, ", ".join(f"{one} {count}" for one, count in fired.most_common()))
    if failed:
        raise SystemExit(1)


if __name__ == "__main__":
    main(sys.argv[1:])
