"""The default search and the papers' algorithms on the bundled shops."""

from common import EASY_PAPERS, HARD_PAPERS, LARGE, MODELS, SMALL, compile_for, heading, reference, row, share

import cellwright

SECONDS = 10
PAPER_ALGORITHMS = {
    "dynamic-layout": ("ga",),
    "reliable-layout": ("ga", "ka", "rda", "hrdkga"),
    "reconfigurable": ("ica", "ga"),
    "production-planning": ("ga", "dpso"),
    "group-layout": ("sa",),
}


def searched(shop, method, target=None):
    return cellwright.solve(shop, method=method, time_limit=SECONDS, target=target)


def main():
    for model in MODELS:
        for method in ("search", *PAPER_ALGORITHMS[model]):
            compile_for(f"small-{model}", method)

    heading("shop", "best known", "search", "excess", "seconds")
    for shop in (*SMALL, *EASY_PAPERS, *HARD_PAPERS):
        best = reference(shop)
        run = searched(shop, "search", target=best * (1 + 1e-7))
        row(shop, best, run.objective, share(run.objective / best - 1), f"{run.seconds:.2f}")

    print()
    heading("shop", "excess of the paper's algorithms over the optimum")
    for shop, model in zip(SMALL, MODELS, strict=True):
        best = reference(shop)
        found = {method: searched(shop, method, best * (1 + 1e-7)).objective for method in PAPER_ALGORITHMS[model]}
        row(shop, ", ".join(f"{method} {share(cost / best - 1)}" for method, cost in found.items()))

    print()
    heading("shop", "search", "the paper's algorithms", "textbook MILP, 60 s")
    for shop, model in zip(LARGE, MODELS, strict=True):
        found = {method: searched(shop, method).objective for method in PAPER_ALGORITHMS[model]}
        listed = "; ".join(f"{method} {'none' if cost is None else f'{cost:,.0f}'}" for method, cost in found.items())
        row(shop, searched(shop, "search").objective, listed, reference(shop, "plain_best"))
