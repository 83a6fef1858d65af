"""Holds seeded shops and language models in awkward units against exact references. Exit status 1 if any is wrong."""

import argparse
import multiprocessing
import sys
import time
from collections import Counter, deque
from contextlib import suppress
from importlib import import_module
from itertools import count, islice
from multiprocessing.connection import wait
from pathlib import Path

import psutil
from common import heading, row, share

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from sweep import language, shop_cases
from sweep.verdicts import CLAIMED_LESS, PROVED, SOLVERS, WORDS, WRONG, Verdict, raised

HALVES = {"shops": shop_cases, "language": language}
# A case may have to compile a model's search first.
COMPILING = {"shops": 300, "language": 0}


def serve(connection, seconds):
    with suppress(EOFError, KeyboardInterrupt):
        while True:
            half, seed, solver = connection.recv()
            try:
                verdict = import_module(f"sweep.{half}").check(seed, solver, seconds)
            except Exception as error:
                verdict = Verdict(WRONG, f"the check itself failed with {raised(error)}")
            connection.send(verdict)


class Worker:
    """A process of its own, so that a solver's crash or hang costs one case."""

    def __init__(self, seconds):
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        self.process = context.Process(target=serve, args=(theirs, seconds))
        self.process.start()
        theirs.close()
        self.seconds, self.case, self.deadline = seconds, None, 0.0

    def begin(self, case):
        self.case, self.deadline = case, time.monotonic() + 30 + 6 * self.seconds + COMPILING[case[0]]
        self.connection.send(case)

    def verdict(self):
        """None while the case is under way. After a crash or a hang, the process is gone."""
        try:
            if self.connection.poll():
                return self.connection.recv()
        except (EOFError, OSError):
            self.stop()
            return Verdict(WRONG, f"crashed with exit status {self.process.exitcode}")
        if time.monotonic() < self.deadline:
            return None
        self.stop()
        return Verdict(WRONG, "hung")

    def stop(self):
        with suppress(psutil.Error):
            for child in psutil.Process(self.process.pid).children(recursive=True) if self.process.is_alive() else []:
                child.kill()
        self.process.kill()
        self.process.join()


def verdicts(cases, processes, seconds):
    waiting, workers = deque(cases), []
    try:
        while waiting or workers:
            while waiting and len(workers) < processes:
                workers.append(Worker(seconds))
                workers[-1].begin(waiting.popleft())
            wait([worker.connection for worker in workers], timeout=1)
            for worker in list(workers):
                if (verdict := worker.verdict()) is None:
                    continue
                yield worker.case, verdict
                if waiting and worker.process.is_alive():
                    worker.begin(waiting.popleft())
                else:
                    worker.stop()
                    workers.remove(worker)
    finally:
        for worker in workers:
            worker.stop()


def cases_of(options):
    """A language model goes to every solver. A shop takes longer, and goes to one in rotation."""
    for half, source in HALVES.items():
        if options.half not in (None, half) or options.kind not in (None, *source.KINDS):
            continue
        seeds = (seed for seed in count(options.first) if options.kind in (None, source.kind_of(seed)))
        for seed in islice(seeds, options.count) if options.seed is None else [options.seed]:
            solvers = SOLVERS if half == "language" else [SOLVERS[seed % len(SOLVERS)]]
            for solver in [options.solver] if options.solver else solvers:
                yield half, seed, solver


def main(arguments=()):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--half", choices=HALVES, help="both unless given")
    parser.add_argument("--count", type=int, default=2000, help="the cases in each half")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seed", type=int, help="this case alone")
    parser.add_argument("--kind", choices=[kind for source in HALVES.values() for kind in source.KINDS])
    parser.add_argument("--solver", choices=SOLVERS)
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--seconds", type=float, default=5, help="the time limit of one solve")
    options = parser.parse_args(arguments)
    if options.processes < 1:
        parser.error("--processes must be at least 1")

    tally, began = Counter(), time.monotonic()
    for (half, seed, solver), (word, detail) in verdicts(cases_of(options), options.processes, options.seconds):
        kind = HALVES[half].kind_of(seed)
        tally.update([(kind, word), (f"all {half}", word)])
        if word != PROVED or options.seed is not None:
            command = f"python benchmarks/units.py --half {half} --seed {seed} --solver {solver}"
            print(f"- {word}, {kind}: {detail}. `{command}`", flush=True)
    print()
    heading("kind", *WORDS, "share that claimed less")
    for kind in (kind for half, source in HALVES.items() for kind in (*source.KINDS, f"all {half}")):
        if solved := sum(counts := [tally[kind, word] for word in WORDS]):
            row(kind, *counts, share(tally[kind, CLAIMED_LESS] / solved))
    print(f"\n{time.monotonic() - began:.0f} s, with --processes {options.processes}.")
    if any(word == WRONG for _, word in tally):
        sys.exit(1)


if __name__ == "__main__":
    main(sys.argv[1:])
