"""How long the whole command takes: on a first run, at its time limit, and after Ctrl-C."""

import tempfile

from common import LARGE, heading, row, watched

SECONDS = 5


def main():
    heading("shop", "first run, s more", f"--time-limit {SECONDS}, s", "with --out, s", "Ctrl-C to saved, s")
    for shop in LARGE:
        with tempfile.TemporaryDirectory() as folder:
            cache = {"environment": {"NUMBA_CACHE_DIR": folder}}
            first, again = (watched(shop, "--time-limit", SECONDS, **cache)[1] for _ in range(2))
            saving = watched(shop, "--time-limit", SECONDS, "--out", folder, **cache)[1]
            stopped, waited, _ = watched(shop, "--formulation", "paper", "--out", folder, interrupt_after=3, **cache)
        assert stopped["interrupted"]
        assert stopped["design"]
        row(shop, *(f"{seconds:.1f}" for seconds in (first - again, again, saving, waited)))
