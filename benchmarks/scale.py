"""Time and memory on shops far larger than the bundled ones, with default options."""

import tempfile
from pathlib import Path

from common import LARGE_SIZES, SMALL, compile_for, heading, row, share, watched

import cellwright

SECONDS = 60
SIZES = {
    model: {name: count if name == "periods" else 10 * count for name, count in sizes.items()}
    for model, sizes in LARGE_SIZES.items()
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
