"""What the benchmarks share: known values, tables, and watching a command."""

import csv
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

import cellwright

PUBLIC = Path(os.environ.get("CELLWRIGHT_PUBLIC_DATA", Path(__file__).parents[2] / "shared" / "public"))
MODELS = ("dynamic-layout", "reliable-layout", "reconfigurable", "production-planning", "group-layout")
SMALL = tuple(f"small-{model}" for model in MODELS)
LARGE = tuple(f"large-{model}" for model in MODELS)
EASY_PAPERS = ("golmohammadi2014", "rabbani2014", "rabbani2017-2")
HARD_PAPERS = ("golmohammadi2019", "kia2014-1", "kia2014-2")
LARGE_SIZES = {
    "dynamic-layout": {"machines": 10, "parts": 12, "cells": 3, "periods": 2},
    "reliable-layout": {"machines": 15, "parts": 21, "cells": 4},
    "reconfigurable": {"machines": 8, "parts": 12, "cells": 8, "periods": 3},
    "production-planning": {"machines": 20, "parts": 20, "cells": 4, "periods": 2},
    "group-layout": {"machines": 6, "parts": 6, "cells": 3, "periods": 4, "locations": 10},
}
CERTIFICATE = ("design", "bound", "gap", "seconds", "source of the bound")


def rows_of(path):
    if not path.exists():
        print(f"Skipped: {path} is missing. Set CELLWRIGHT_PUBLIC_DATA to the folder of public data.")
        return []
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def reference(shop, column="best"):
    row = next(row for row in rows_of(Path(__file__).with_name("reference.csv")) if row["file"] == f"{shop}.json")
    return float(row[column]) if row[column] else None


def heading(*columns):
    row(*columns)
    row(*["---"] * len(columns))


def row(*values):
    print("| " + " | ".join(map(shown, values)) + " |", flush=True)


def shown(value):
    if isinstance(value, float):
        return f"{value:,.{2 if abs(value) >= 10 else 4}f}".rstrip("0").rstrip(".")
    return "-" if value is None else str(value)


def share(value):
    return None if value is None else f"{round(value, 6) + 0.0:.2%}"


def certificate_of(run):
    gap = "proved" if run.status == "optimal" else share(run.gap)
    return run.objective, run.bound, gap, f"{run.seconds - run.compile_seconds:.1f}", run.bound_source


def compile_for(shop, method="hybrid"):
    """A first run compiles, which `deadlines` measures and the others leave out."""
    cellwright.solve(shop, method=method, time_limit=4 if method == "hybrid" else 1)


def watched(*arguments, interrupt_after=None, environment=None):
    """Run `cellwright solve`. Gives its JSON, its wall-clock seconds, and the peak memory of all its processes."""
    command = [sys.executable, "-m", "cellwright", "solve", *map(str, arguments), "--json"]
    peak, began = 0, time.monotonic()
    with tempfile.TemporaryFile() as printed:
        process = psutil.Popen(command, stdout=printed, stderr=subprocess.DEVNULL, env=os.environ | (environment or {}))
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(one.memory_info().rss for one in [process, *process.children(recursive=True)]))
            if interrupt_after is not None and time.monotonic() - began > interrupt_after:
                process.send_signal(signal.SIGINT)
                interrupt_after, began = None, time.monotonic()
            with suppress(psutil.TimeoutExpired):
                process.wait(0.2)
        seconds = time.monotonic() - began
        printed.seek(0)
        return json.load(printed), seconds, peak
