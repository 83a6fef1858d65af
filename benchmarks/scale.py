"""Time and memory on shops far larger than the bundled ones, with default options."""

import tempfile
from pathlib import Path

from common import SMALL, compile_for, heading, row, share, watched

import cellwright

SECONDS = 60
# Ten times the machines, parts and cells of each large-* shop. The first and fourth are the headline sizes.
SIZES = {
    "dynamic-layout": {"machines": 100, "parts": 120, "cells": 30, "periods": 2},
    "reliable-layout": {"machines": 150, "parts": 210, "cells": 40},
    "reconfigurable": {"machines": 80, "parts": 120, "cells": 80, "periods": 3},
    "production-planning": {"machines": 200, "parts": 200, "cells": 40, "periods": 2},
    "group-layout": {"machines": 60, "parts": 60, "cells": 30, "periods": 4, "locations": 100},
}


def main():
    for shop in SMALL:
        compile_for(shop)
    heading("model", "sizes", "first design, s", "design", "gap", "verified", "seconds, saving included", "peak MB")
    for model, sizes in SIZES.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "shop.json"
            cellwright.write(cellwright.generate(model, **sizes), path)
            run, seconds, peak = watched(path, "--time-limit", SECONDS, "--out", folder)
            holds = "yes" if run["design"] and not cellwright.verify(folder) else "no"
        first = next((f"{one['seconds']:.1f}" for one in run["history"] if one["best"] is not None), None)
        listed = ", ".join(f"{count} {name}" for name, count in sizes.items())
        row(
            model,
            listed,
            first,
            run["objective"],
            share(run["gap"]),
            holds,
            f"{seconds - run['compile_seconds']:.1f}",
            peak >> 20,
        )
