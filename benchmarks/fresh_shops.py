"""Certificates on shops that nothing was tuned on, drawn at the sizes of the large-* shops."""

from common import SMALL, compile_for, heading, row, share

import cellwright

SECONDS, SEED = 120, 100
SIZES = {
    "dynamic-layout": {"machines": 10, "parts": 12, "cells": 3, "periods": 2},
    "reliable-layout": {"machines": 15, "parts": 21, "cells": 4},
    "reconfigurable": {"machines": 8, "parts": 12, "cells": 8, "periods": 3},
    "production-planning": {"machines": 20, "parts": 20, "cells": 4, "periods": 2},
    "group-layout": {"machines": 6, "parts": 6, "cells": 3, "periods": 4, "locations": 10},
}


def main():
    for shop in SMALL:
        compile_for(shop)
    heading("model", "design", "bound", "gap", "seconds", "source of the bound")
    for model, sizes in SIZES.items():
        run = cellwright.solve(cellwright.generate(model, seed=SEED, **sizes), time_limit=SECONDS)
        gap = "proved" if run.status == "optimal" else share(run.gap)
        row(model, run.objective, run.bound, gap, f"{run.seconds - run.compile_seconds:.1f}", run.bound_source)
