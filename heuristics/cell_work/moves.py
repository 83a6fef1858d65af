"""A move is a short list of changes. Making a change leaves the old values in it, so making it again undoes it."""

from ...core.compiled import step
from ...core.rng import RngState, another, below
from .board import Board, Records

# The change (PLACE, job, cell, option). Each model numbers its own changes from 1.
PLACE = 0


@step
def note(changes: Records, tally: Records, what: int, where: int, first: int, second: int) -> None:
    change = changes[tally[0].changes]
    change.what, change.where, change.first, change.second = what, where, first, second
    tally[0].changes += 1


@step
def send(board: Board, first: int, end: int, to: int, rng: RngState) -> None:
    """Notes that these jobs go to a cell, mostly to types that are at work there already."""
    for at in range(first, end):
        job = board.jobs[at]
        other = another(rng, job.options, job.option)
        at_work = board.load[job.period, to, job.machine] > board.no_load
        other_at_work = board.load[job.period, to, board.options[at, other].machine] > board.no_load
        eighths = 2 if at_work == other_at_work else 7 if other_at_work else 1
        note(board.changes, board.tally, PLACE, at, to, other if below(rng, 8) < eighths else job.option)


@step
def reroute(board: Board, at: int, rng: RngState) -> None:
    """Notes a new type for the job, or a new cell for it or its lot; alone, or with another job or lot."""
    job, choice = board.jobs[at], below(rng, 8)
    first, end = (job.first, job.end) if choice == 2 else (job.peers, job.peers_end)
    other_at = first + below(rng, end - first)
    other = board.jobs[other_at]
    to = other.cell if other.cell != job.cell or choice == 4 else another(rng, board.load.shape[1], job.cell)
    in_pairs = other_at != at and other.cell == job.cell if choice < 2 else other.first != job.first
    for _ in range(2 if in_pairs and (choice % 2 or choice == 6) else 1):
        if choice < 2:
            note(board.changes, board.tally, PLACE, at, job.cell, another(rng, job.options, job.option))
        else:
            send(board, job.first if choice >= 4 else at, job.end if choice >= 4 else at + 1, to, rng)
        at, job, to = other_at, other, job.cell
