"""Splits a flow with fixed charges by the demand that it serves.

A share on an arc is then at most its own demand times the arc's gate, where the whole flow needed a big-M. For lot
sizing this is the facility location formulation (Krarup and Bilde), and for a network the multicommodity one.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Container, Iterator
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from ..conditions import Comparison
from ..expression import Expr, TermTable, total
from ..terms.base import Term, Variable
from ..tolerances import ROUNDING
from .implied_bounds import gates_of
from .places import by_place, places_of
from .reformulation import Reformulation, Row

if TYPE_CHECKING:
    from ..box import Box
    from ..point import Point

# With more, each demand is followed only through the nodes nearest to it.
MOST_SHARES = 5_000
# Arcs without a gate add size and no strength of their own.
ARCS_A_GATE = 4

_decompositions: WeakKeyDictionary[Point, dict[Network, dict[tuple[int, int], float]]] = WeakKeyDictionary()


class Network:
    """At each node, what comes in less what goes out is at least its demand. An arc from no node is a source."""

    def __init__(self, table: TermTable) -> None:
        self.table = table
        self.demands: list[float] = []
        self.arcs_into: list[list[int]] = []
        self.head: dict[int, int] = {}
        self.tail: dict[int, int] = {}
        self.stocks: dict[int, Comparison] = {}
        """The arcs that are no variables of the model, with the rows that define them."""

    def add_node(self, inflow: dict[int, float], demand: float) -> bool:
        if demand < 0 or any(at in (self.head if weight > 0 else self.tail) for at, weight in inflow.items()):
            return False
        for at, weight in inflow.items():
            (self.head if weight > 0 else self.tail)[at] = len(self.demands)
        self.demands.append(demand)
        self.arcs_into.append([at for at, weight in inflow.items() if weight > 0])
        return True

    def upstream(self, sink: int, most_arcs: int, gated: Container[int]) -> list[int]:
        """The arcs into the sink and the nodes nearest before it."""
        arcs: list[int] = []
        seen = {sink}
        for node in (reached := [sink]):
            wider = [*arcs, *self.arcs_into[node]]
            if arcs and len(wider) > min(most_arcs, ARCS_A_GATE * sum(arc in gated for arc in wider)):
                break
            arcs += [arc for arc in self.arcs_into[node] if self.tail.get(arc) != sink]
            reached += dict.fromkeys(
                self.tail[arc] for arc in self.arcs_into[node] if self.tail.get(arc, sink) not in seen
            )
            seen.update(reached[len(seen) :])
        return arcs

    def decomposed(self, point: Point) -> dict[tuple[int, int], float]:
        """The point's flow as paths from the sources, by arc and sink."""
        known = _decompositions.setdefault(point, {})
        if self not in known:
            known[self] = shares = defaultdict[tuple[int, int], float](float)
            left = {arc: point[self.table.at(arc)] for arc in self.head}
            for sink, demand in enumerate(self.demands):
                wanted = demand
                while wanted > ROUNDING * demand and (path := self._path_to(sink, left)):
                    amount = min(wanted, *(left[arc] for arc in path))
                    wanted -= amount
                    for arc in path:
                        left[arc] -= amount
                        shares[arc, sink] += amount
        return known[self]

    def _path_to(self, sink: int, left: dict[int, float]) -> list[int]:
        paths: dict[int, list[int]] = {sink: []}
        for node in (reached := [sink]):
            for arc in self.arcs_into[node]:
                if left[arc] > ROUNDING * self.demands[sink]:
                    if arc not in self.tail:
                        return [arc, *paths[node]]
                    if self.tail[arc] not in paths:
                        paths[self.tail[arc]] = [arc, *paths[node]]
                        reached.append(self.tail[arc])
        return []


class Share(Term):
    def __init__(self, network: Network, arc: int, sink: int) -> None:
        self.network, self.arc, self.sink = network, arc, sink

    def value(self, point: Point) -> float:
        return self.network.decomposed(point).get((self.arc, self.sink), 0.0)

    def bounds(self, box: Box) -> tuple[float, float]:
        return 0.0, self.network.demands[self.sink]


class Stock(Term):
    """What has come in so far, beyond the demand so far."""

    def __init__(self, surplus: Expr) -> None:
        self.operands = [surplus]

    def value(self, point: Point) -> float:
        return point[self.operands[0]]

    def bounds(self, box: Box) -> tuple[float, float]:
        return 0.0, math.inf


def split_flows_by_demand(form: Reformulation) -> None:
    network = _network_in(form)
    gates = {at: found for at, found in form.found(gates_of).items() if form.range_of(at)[0] == 0}
    gated = [arc for arc in network.head if arc in gates]
    sinks = [sink for sink, demand in enumerate(network.demands) if demand and gated]
    arcs = {sink: network.upstream(sink, MOST_SHARES // len(sinks), gates) for sink in sinks}
    for sink in sinks:
        if not any(arc in gates and form.range_of(arc)[1] > network.demands[sink] for arc in arcs[sink]):
            del arcs[sink]
    form.add(_split(form, network, arcs, gates), rewritten=False)


def _split(
    form: Reformulation, network: Network, arcs: dict[int, list[int]], gates: dict[int, list[Expr]]
) -> Iterator[Comparison]:
    shares_of: dict[int, list[Expr]] = defaultdict(list)
    for sink, upstream in arcs.items():
        gain: dict[int, list[Expr]] = defaultdict(list)
        for arc in upstream:
            shares_of[arc].append(share := form.table.append(Share(network, arc, sink)))
            gain[network.head[arc]].append(share)
            if arc in network.tail:
                gain[network.tail[arc]].append(-share)
            for gate in gates.get(arc, ()):
                yield share <= network.demands[sink] * gate
        # A node outside the window is as good as a source, and a path may leave for it and come back.
        leaking = {network.tail.get(arc) for arc in network.head.keys() - upstream} - {sink}
        for node in dict.fromkeys(network.head[arc] for arc in upstream):
            kept = total(gain[node])
            yield kept >= 0 if node in leaking else kept == network.demands[sink] * (node == sink)
    for arc, shares in shares_of.items():
        yield total(shares) <= form.table.at(arc)
        for places in form.found(places_of).get(arc, ()):
            yield from by_place(form, places, shares, gates)
        if arc in network.stocks:
            yield network.stocks[arc]


def _by_period(network: Network, balances: list[Row]) -> list[Row]:
    """Rows on all that has come in so far, each less the one before it."""
    inflows = [frozenset(at for at, weight in row.weights.items() if weight < 0) for row in balances]
    latest: dict[int, int] = {}
    periods = dict(enumerate(balances))
    for number in sorted(periods, key=lambda number: len(inflows[number])):
        row = balances[number]
        earlier = latest.get(min(inflows[number], default=-1))
        if earlier is not None and inflows[earlier] < inflows[number] and row.limit <= balances[earlier].limit < 0:
            before, table = balances[earlier], network.table
            carried = Expr(table, before.weights, -before.limit)
            if not before.equality:
                stock = table.append(Stock(-carried))
                network.stocks[min(stock.weights)] = stock + carried == 0
                periods[earlier] = periods[earlier]._replace(weights=periods[earlier].weights | stock.weights)
                carried += stock
            rest = Expr(table, row.weights, -row.limit) - carried
            if {*map(abs, rest.weights.values())} == {1}:
                periods[number] = Row(rest.weights, -rest.constant, row.equality)
        if row.limit < 0 and inflows[number]:
            latest[min(inflows[number])] = number
    return list(periods.values())


def _network_in(form: Reformulation) -> Network:
    """Grows from the smallest demand, since a source's one row has the same form as a large one."""

    def is_arc(at: int) -> bool:
        term = form.table.terms[at]
        return isinstance(term, Variable) and term.low >= 0 and not (term.integer and term.high <= 1)

    balances = [row for row in form.rows if row.limit <= 0 and {*map(abs, row.weights.values())} == {1}]
    balances = [row for row in balances if all(map(is_arc, row.weights)) and (row.equality or row.limit)]
    network, taken = Network(form.table), set[frozenset[int]]()
    balances = _by_period(network, balances) if form.found(gates_of) else []
    touching: dict[tuple[int, float], list[Row]] = defaultdict(list)
    for row in balances:
        for entry in row.weights.items():
            touching[entry].append(row)
    for seed in sorted((row for row in balances if row.limit), key=lambda row: -row.limit):
        for row in (reached := [seed]):
            inflow = {at: -weight for at, weight in row.weights.items()}
            if frozenset(inflow) not in taken and network.add_node(inflow, -row.limit):
                taken.add(frozenset(inflow))
                reached += [other for entry in inflow.items() for other in touching[entry]]
    return network
