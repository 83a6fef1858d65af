"""Seeded textbook models, each written twice: as its statement reads, and as the literature's linear formulation.

    model = MODELS["quadratic-assignment"](seed=1, n=6).obvious()

Sizes are keyword arguments. `TINY` holds sizes at which either form is solved at once.
"""

import math
import random
from itertools import combinations, pairwise, permutations, product

from cellwright.linearize import Model, Rectangle, apart, either, implies, inside, maximum, total


def distances(rng, origins, destinations=None):
    """Between random points of a square; among the origins themselves if there are no destinations."""
    first = [(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in origins]
    second = first if destinations is None else [(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in destinations]
    return {(i, j): round(math.dist(a, b)) for i, a in enumerate(first) for j, b in enumerate(second)}


def assignment(m, items, places, kind="binary"):
    """x[i, k] puts item i in place k, and each item is in one."""
    keys = list(product(items, places))
    x = m.binary("x", keys) if kind == "binary" else m.continuous("x", keys, high=1)
    m.add("one place an item", {i: total(x[i, k] for k in places) == 1 for i in items})
    return x


def joint_assignment(m, x, pairs, places, same_place=True):
    """y[i, k, j, h] stands for x[i, k] * x[j, h], and has both as its marginals."""
    both = [(k, h) for k, h in product(places, places) if same_place or k != h]
    y = m.continuous("y", [(i, k, j, h) for i, j in pairs for k, h in both])
    for (i, j), k in product(pairs, places):
        m.add("first marginal", total(y.get((i, k, j, h), 0) for h in places) == x[i, k])
        m.add("second marginal", total(y.get((i, h, j, k), 0) for h in places) == x[j, k])
    return y


def rotations(triple):
    i, j, k = triple
    return (i, j, k), (j, k, i), (k, i, j)


def symmetric(by_pair):
    return by_pair | {(j, i): value for (i, j), value in by_pair.items()}


class QuadraticAssignment:
    """Facilities go to the sites of a grid, one each, for the least flow times distance."""

    FORMULATION, TINY = "Adams and Johnson", {"n": 4}

    def __init__(self, seed=0, n=8):
        rng, width = random.Random(seed), math.ceil(math.sqrt(n))
        self.all = range(n)
        self.flow = {pair: rng.randint(0, 9) for pair in combinations(self.all, 2)}
        self.distance = {
            (k, h): abs(k // width - h // width) + abs(k % width - h % width) for k, h in permutations(self.all, 2)
        }

    def permutation(self):
        m = Model("quadratic assignment")
        x = assignment(m, self.all, self.all)
        m.add("one facility a site", {k: total(x[i, k] for i in self.all) == 1 for k in self.all})
        return m, x

    def obvious(self):
        m, x = self.permutation()
        legs = product(self.flow.items(), self.distance.items())
        m.minimize(cost=total(f * d * x[i, k] * x[j, h] for ((i, j), f), ((k, h), d) in legs))
        return m

    def hand_made(self):
        m, x = self.permutation()
        y = joint_assignment(m, x, self.flow, self.all, same_place=False)
        for j, h, k in product(self.all, repeat=3):
            if k != h:
                others = (y[i, k, j, h] if i < j else y[j, h, i, k] for i in self.all if i != j)
                m.add("one facility a site, times x", total(others) == x[j, h])
        m.minimize(cost=total(self.flow[i, j] * self.distance[k, h] * y[i, k, j, h] for i, k, j, h in y))
        return m


class QuadraticSemiAssignment:
    """Tasks go to processors. Each has a cost there, and pairs of tasks a cost that depends on both processors."""

    FORMULATION, TINY = "RLT, level 1", {"tasks": 4, "processors": 2}

    def __init__(self, seed=0, tasks=17, processors=4):
        rng = random.Random(seed)
        self.tasks, self.processors = range(tasks), range(processors)
        self.own = {key: rng.randint(0, 50) for key in product(self.tasks, self.processors)}
        self.pairs = [pair for pair in combinations(self.tasks, 2) if rng.random() < 0.6]
        self.joint = {
            (i, k, j, h): rng.randint(1, 30) for i, j in self.pairs for k, h in product(self.processors, repeat=2)
        }

    def obvious(self):
        m = Model("quadratic semi-assignment")
        x = assignment(m, self.tasks, self.processors)
        m.minimize(
            own=total(self.own[key] * x[key] for key in x),
            joint=total(cost * x[i, k] * x[j, h] for (i, k, j, h), cost in self.joint.items()),
        )
        return m

    def hand_made(self):
        m = Model("quadratic semi-assignment")
        x = assignment(m, self.tasks, self.processors)
        y = joint_assignment(m, x, self.pairs, self.processors)
        m.minimize(own=total(self.own[key] * x[key] for key in x), joint=total(self.joint[key] * y[key] for key in y))
        return m


class FacilityLocation:
    """Open sites at a fixed cost, and serve each customer from an open one."""

    FORMULATION, TINY = "disaggregated", {"customers": 5, "sites": 3}

    def __init__(self, seed=0, customers=60, sites=30):
        rng = random.Random(seed)
        self.customers, self.sites = range(customers), range(sites)
        self.cost = {key: rng.randint(100, 200) for key in product(self.customers, self.sites)}
        self.fixed = [rng.randint(250, 350) for _ in self.sites]

    def shared(self, kind):
        m = Model("uncapacitated facility location")
        x, opened = assignment(m, self.customers, self.sites, kind), m.binary("open", self.sites)
        m.minimize(
            opening=total(self.fixed[j] * opened[j] for j in self.sites),
            serving=total(self.cost[key] * x[key] for key in x),
        )
        return m, x, opened

    def obvious(self):
        m, x, opened = self.shared("binary")
        count = len(self.customers)
        m.add("only if open", {j: total(x[i, j] for i in self.customers) <= count * opened[j] for j in self.sites})
        return m

    def hand_made(self):
        m, x, opened = self.shared("continuous")
        m.add("only if open", {(i, j): x[i, j] <= opened[j] for i, j in x})
        return m


class CapacitatedFacilityLocation:
    """The same with capacities, and demand that may be split."""

    FORMULATION, TINY = "disaggregated, with total capacity", {"customers": 5, "sites": 3}

    def __init__(self, seed=0, customers=80, sites=30):
        rng = random.Random(seed)
        self.customers, self.sites = range(customers), range(sites)
        self.cost = distances(rng, self.customers, self.sites)
        self.demand = [rng.randint(5, 35) for _ in self.customers]
        self.capacity = [round(rng.uniform(2, 6) * sum(self.demand) / sites) for _ in self.sites]
        self.fixed = [round(rng.uniform(200, 260) * math.sqrt(size)) for size in self.capacity]

    def shared(self):
        m = Model("capacitated facility location")
        ship, opened = m.continuous("ship", self.cost, high=10_000), m.binary("open", self.sites)
        m.add("demand", {i: total(ship[i, j] for j in self.sites) == self.demand[i] for i in self.customers})
        m.minimize(
            opening=total(self.fixed[j] * opened[j] for j in self.sites),
            shipping=total(self.cost[key] * ship[key] for key in ship),
        )
        return m, ship, opened, {j: total(ship[i, j] for i in self.customers) for j in self.sites}

    def obvious(self):
        m, _, opened, load = self.shared()
        m.add("capacity", {j: load[j] <= self.capacity[j] for j in self.sites})
        m.add("only if open", {j: implies(1 - opened[j], load[j] == 0) for j in self.sites})
        return m

    def hand_made(self):
        m, ship, opened, load = self.shared()
        m.add("capacity", {j: load[j] <= self.capacity[j] * opened[j] for j in self.sites})
        m.add("only if open", {(i, j): ship[i, j] <= self.demand[i] * opened[j] for i, j in ship})
        m.add("total capacity", total(self.capacity[j] * opened[j] for j in self.sites) >= sum(self.demand))
        return m


class HubLocation:
    """Choose p hubs, and tie each node to one. Flow goes from hub to hub at a discount."""

    FORMULATION, TINY = "Skorin-Kapov, Skorin-Kapov and O'Kelly", {"n": 4, "hubs": 2}
    DISCOUNT = 0.75

    def __init__(self, seed=0, n=13, hubs=3):
        rng = random.Random(seed)
        self.nodes, self.hubs = range(n), hubs
        self.distance = distances(rng, self.nodes)
        self.flow = {pair: rng.randint(1, 20) for pair in combinations(self.nodes, 2)}

    def shared(self):
        m = Model("single-allocation p-hub median")
        x, d = assignment(m, self.nodes, self.nodes), self.distance
        m.add("p hubs", total(x[k, k] for k in self.nodes) == self.hubs)
        m.add("only to a hub", {(i, k): x[i, k] <= x[k, k] for i, k in x if i != k})
        access = total(f * d[i, k] * x[i, k] for pair, f in self.flow.items() for i in pair for k in self.nodes)
        return m, x, access

    def obvious(self):
        m, x, access = self.shared()
        legs = product(self.flow.items(), self.distance.items())
        transfer = total(f * d * x[i, k] * x[j, h] for ((i, j), f), ((k, h), d) in legs)
        m.minimize(access=access, transfer=self.DISCOUNT * transfer)
        return m

    def hand_made(self):
        m, x, access = self.shared()
        y = joint_assignment(m, x, self.flow, self.nodes)
        transfer = total(self.flow[i, j] * self.distance[k, h] * y[i, k, j, h] for i, k, j, h in y)
        m.minimize(access=access, transfer=self.DISCOUNT * transfer)
        return m


class CliquePartitioning:
    """Split items into any number of groups, for the largest sum of likenesses, some negative, within groups."""

    FORMULATION, TINY = "Grötschel and Wakabayashi", {"n": 5}

    def __init__(self, seed=0, n=17):
        rng = random.Random(seed)
        self.items = range(n)
        self.likeness = {pair: rng.randint(-10, 10) for pair in combinations(self.items, 2)}

    def obvious(self):
        m = Model("clique partitioning")
        x = assignment(m, self.items, self.items)
        m.maximize(likeness=total(w * x[i, g] * x[j, g] for (i, j), w in self.likeness.items() for g in self.items))
        return m

    def hand_made(self):
        m = Model("clique partitioning")
        same = symmetric(m.binary("same", self.likeness))
        for triple in combinations(self.items, 3):
            m.add("triangle", [same[i, j] + same[j, k] - same[i, k] <= 1 for i, j, k in rotations(triple)])
        m.maximize(likeness=total(w * same[pair] for pair, w in self.likeness.items()))
        return m


class GraphPartitioning:
    """Split a graph into a few parts of equal size, cutting the least weight."""

    FORMULATION, TINY = "triangle and degree rows", {"size": 2, "parts": 3}

    def __init__(self, seed=0, size=6, parts=3):
        rng = random.Random(seed)
        self.nodes, self.parts, self.size = range(size * parts), range(parts), size
        self.weight = {pair: rng.randint(1, 9) for pair in combinations(self.nodes, 2) if rng.random() < 0.4}

    def obvious(self):
        m = Model("graph partitioning")
        x = assignment(m, self.nodes, self.parts)
        m.add("equal parts", {g: total(x[i, g] for i in self.nodes) == self.size for g in self.parts})
        same = {(i, j): total(x[i, g] * x[j, g] for g in self.parts) for i, j in self.weight}
        m.minimize(cut=total(w * (1 - same[pair]) for pair, w in self.weight.items()))
        return m

    def hand_made(self):
        m = Model("graph partitioning")
        same = symmetric(m.binary("same", combinations(self.nodes, 2)))
        for triple in combinations(self.nodes, 3):
            m.add("triangle", [same[i, j] + same[j, k] - same[i, k] <= 1 for i, j, k in rotations(triple)])
        m.add("degree", {i: total(same[i, j] for j in self.nodes if j != i) == self.size - 1 for i in self.nodes})
        m.minimize(cut=total(w * (1 - same[pair]) for pair, w in self.weight.items()))
        return m


class MaxCut:
    """Split a graph in two, cutting the most weight."""

    FORMULATION, TINY = "Barahona and Mahjoub's triangles", {"n": 6}

    def __init__(self, seed=0, n=32):
        rng = random.Random(seed)
        self.nodes = range(n)
        self.weight = {pair: rng.randint(1, 9) for pair in combinations(self.nodes, 2) if rng.random() < 0.4}

    def obvious(self):
        m = Model("max-cut")
        x = m.binary("side", self.nodes)
        m.maximize(cut=total(w * (x[i] * (1 - x[j]) + x[j] * (1 - x[i])) for (i, j), w in self.weight.items()))
        return m

    def hand_made(self):
        m = Model("max-cut")
        cut = symmetric(m.binary("cut", combinations(self.nodes, 2)))
        for triple in combinations(self.nodes, 3):
            m.add("perimeter", total(cut[pair] for pair in combinations(triple, 2)) <= 2)
            m.add("triangle", [cut[i, k] <= cut[i, j] + cut[j, k] for i, j, k in rotations(triple)])
        m.maximize(cut=total(w * cut[pair] for pair, w in self.weight.items()))
        return m


class GraphColouring:
    """The fewest colours with which neighbours differ."""

    FORMULATION, TINY = "assignment, with symmetry broken", {"n": 5}

    def __init__(self, seed=0, n=30):
        rng = random.Random(seed)
        self.nodes = range(n)
        self.edges = [pair for pair in combinations(self.nodes, 2) if rng.random() < 0.5]
        self.colours = range(1 + max(sum(i in edge for edge in self.edges) for i in self.nodes))

    def shared(self):
        m = Model("graph colouring")
        x, used = assignment(m, self.nodes, self.colours), m.binary("used", self.colours)
        m.minimize(colours=total(used))
        return m, x, used

    def obvious(self):
        m, x, used = self.shared()
        m.add("neighbours differ", [x[i, c] * x[j, c] == 0 for i, j in self.edges for c in self.colours])
        m.add("used", {(i, c): implies(x[i, c], used[c] == 1) for i, c in x})
        return m

    def hand_made(self):
        m, x, used = self.shared()
        m.add("neighbours differ", [x[i, c] + x[j, c] <= used[c] for i, j in self.edges for c in self.colours])
        m.add("used", {(i, c): x[i, c] <= (used[c] if c <= i else 0) for i, c in x})
        m.add("colours in order", [used[c] >= used[d] for c, d in pairwise(self.colours)])
        return m


class BinPacking:
    """The fewest bins that hold all items."""

    FORMULATION, TINY = "Kantorovich, with symmetry broken", {"n": 5}
    CAPACITY = 100

    def __init__(self, seed=0, n=50):
        rng = random.Random(seed)
        self.items = range(n)
        self.size = [rng.randint(20, 60) for _ in self.items]

    def shared(self):
        m = Model("bin packing")
        x, used = assignment(m, self.items, self.items), m.binary("used", self.items)
        m.minimize(bins=total(used))
        return m, x, used, {b: total(self.size[i] * x[i, b] for i in self.items) for b in self.items}

    def obvious(self):
        m, x, used, load = self.shared()
        m.add("capacity", {b: load[b] <= self.CAPACITY for b in used})
        m.add("used", {(i, b): implies(x[i, b], used[b] == 1) for i, b in x})
        return m

    def hand_made(self):
        m, x, used, load = self.shared()
        m.add("capacity", {b: load[b] <= self.CAPACITY * used[b] for b in used})
        m.add("bins in order", [used[a] >= used[b] for a, b in pairwise(self.items)])
        largest_first = sorted(self.items, key=lambda i: -self.size[i])
        m.add("early bins", [x[i, b] == 0 for rank, i in enumerate(largest_first) for b in self.items[rank + 1 :]])
        return m


class SingleMachine:
    """Order jobs on one machine, some before others, for the least weighted sum of completion times."""

    FORMULATION, TINY = "Potts's linear ordering", {"n": 4}

    def __init__(self, seed=0, n=50):
        rng = random.Random(seed)
        self.jobs = range(n)
        self.time, self.weight = ([rng.randint(1, top) for _ in self.jobs] for top in (20, 10))
        self.precedences = [pair for pair in combinations(self.jobs, 2) if rng.random() < 1 / n]

    def obvious(self):
        m, p = Model("weighted completion time"), self.time
        start = m.continuous("start", self.jobs, high=2 * sum(p))
        for i, j in combinations(self.jobs, 2):
            m.add("one at a time", {(i, j): either(start[i] + p[i] <= start[j], start[j] + p[j] <= start[i])})
        m.add("precedence", {(i, j): start[i] + p[i] <= start[j] for i, j in self.precedences})
        m.minimize(completion=total(self.weight[j] * (start[j] + p[j]) for j in self.jobs))
        return m

    def hand_made(self):
        m, p = Model("weighted completion time"), self.time
        before = m.binary("before", combinations(self.jobs, 2))
        before |= {(j, i): 1 - first for (i, j), first in before.items()}
        for i, j, k in combinations(self.jobs, 3):
            m.add("no cycle", [before[a, b] + before[b, c] + before[c, a] <= 2 for a, b, c in ((i, j, k), (k, j, i))])
        m.add("precedence", {pair: before[pair] == 1 for pair in self.precedences})
        end = {j: p[j] + total(p[i] * before[i, j] for i in self.jobs if i != j) for j in self.jobs}
        m.minimize(completion=total(self.weight[j] * end[j] for j in self.jobs))
        return m


class WeightedTardiness:
    """Order jobs on one machine for the least weighted tardiness. The obvious form has big-M rows of its own."""

    FORMULATION, TINY = "linear ordering", {"n": 4}

    def __init__(self, seed=0, n=12):
        rng = random.Random(seed)
        self.jobs = range(n)
        self.time, self.weight = ([rng.randint(1, top) for _ in self.jobs] for top in (20, 10))
        self.due = [rng.randint(0, sum(self.time) // 2) for _ in self.jobs]

    def costed(self, m, start):
        late = [maximum(start[j] + self.time[j] - self.due[j], 0) for j in self.jobs]
        m.minimize(tardiness=total(self.weight[j] * late[j] for j in self.jobs))
        return m

    def obvious(self):
        m, p, much = Model("weighted tardiness"), self.time, 2 * sum(self.time)
        start, before = m.continuous("start", self.jobs, high=much), m.binary("before", combinations(self.jobs, 2))
        m.add("before", [start[i] + p[i] <= start[j] + much * (1 - before[i, j]) for i, j in before])
        m.add("after", [start[j] + p[j] <= start[i] + much * before[i, j] for i, j in before])
        return self.costed(m, start)

    def hand_made(self):
        m = Model("weighted tardiness")
        before = m.binary("before", combinations(self.jobs, 2))
        before |= {(j, i): 1 - first for (i, j), first in before.items()}
        for i, j, k in combinations(self.jobs, 3):
            m.add("no cycle", [before[a, b] + before[b, c] + before[c, a] <= 2 for a, b, c in ((i, j, k), (k, j, i))])
        return self.costed(m, [total(self.time[i] * before[i, j] for i in self.jobs if i != j) for j in self.jobs])


class ParallelMachines:
    """Give each job one of several unrelated machines and a start, for the least makespan."""

    FORMULATION, TINY = "assignment, with workloads", {"jobs": 4, "machines": 2}

    def __init__(self, seed=0, jobs=12, machines=3):
        rng = random.Random(seed)
        self.jobs, self.machines = range(jobs), range(machines)
        self.time = {pair: rng.randint(5, 20) for pair in product(self.jobs, self.machines)}

    def obvious(self):
        m, p = Model("parallel machines"), self.time
        x, start = assignment(m, self.jobs, self.machines), m.continuous("start", self.jobs, high=sum(p.values()))
        end = [start[j] + total(p[j, k] * x[j, k] for k in self.machines) for j in self.jobs]
        for (i, j), k in product(combinations(self.jobs, 2), self.machines):
            m.add("one at a time", implies(x[i, k] * x[j, k], either(end[i] <= start[j], end[j] <= start[i])))
        m.minimize(makespan=maximum(end))
        return m

    def hand_made(self):
        m = Model("parallel machines")
        x = assignment(m, self.jobs, self.machines)
        m.minimize(makespan=maximum(total(self.time[j, k] * x[j, k] for j in self.jobs) for k in self.machines))
        return m


class JobShop:
    """Each job visits every machine in an order of its own. The last should end as early as it can."""

    FORMULATION, TINY = "Manne", {"jobs": 3, "machines": 2}

    def __init__(self, seed=0, jobs=7, machines=6):
        rng = random.Random(seed)
        self.routes = [rng.sample(range(machines), machines) for _ in range(jobs)]
        self.time = {key: rng.randint(1, 20) for key in product(range(jobs), range(machines))}
        self.clashes = [((i, k), (j, k)) for i, j in combinations(range(jobs), 2) for k in range(machines)]
        self.horizon = sum(self.time.values())

    def shared(self, latest):
        m = Model("job shop")
        start = m.continuous("start", self.time, high=latest)
        end = {key: start[key] + self.time[key] for key in start}
        m.add("route", [end[j, k] <= start[j, h] for j, route in enumerate(self.routes) for k, h in pairwise(route)])
        return m, start, end, [end[j, route[-1]] for j, route in enumerate(self.routes)]

    def obvious(self):
        m, start, end, last = self.shared(2 * self.horizon)
        m.add("one at a time", {(a, b): either(end[a] <= start[b], end[b] <= start[a]) for a, b in self.clashes})
        m.minimize(makespan=maximum(last))
        return m

    def hand_made(self):
        m, start, end, last = self.shared(self.horizon)
        first, makespan = m.binary("first", self.clashes), m.continuous("makespan")
        m.add("one first", [end[a] <= start[b] + self.horizon * (1 - first[a, b]) for a, b in first])
        m.add("or the other", [end[b] <= start[a] + self.horizon * first[a, b] for a, b in first])
        m.add("makespan", [one <= makespan for one in last])
        m.minimize(makespan=makespan)
        return m


class SingleRowLayout:
    """Rooms of given lengths go along a corridor, for the least flow times distance between centres."""

    FORMULATION, TINY = "Amaral's betweenness", {"n": 4}

    def __init__(self, seed=0, n=14):
        rng = random.Random(seed)
        self.rooms = range(n)
        self.length = [rng.randint(2, 10) for _ in self.rooms]
        self.flow = {pair: rng.randint(0, 9) for pair in combinations(self.rooms, 2)}

    def obvious(self):
        m, length = Model("single-row layout"), self.length
        x = m.continuous("centre", self.rooms, high=2 * sum(length))
        m.add("no overlap", {(i, j): abs(x[i] - x[j]) >= (length[i] + length[j]) / 2 for i, j in self.flow})
        m.minimize(cost=total(f * abs(x[i] - x[j]) for (i, j), f in self.flow.items()))
        return m

    def hand_made(self):
        m, length = Model("single-row layout"), self.length
        between = m.binary("between", [(i, j, k) for i, j in self.flow for k in self.rooms if k not in (i, j)])
        between |= {(j, i, k): one for (i, j, k), one in between.items()}
        for triple in combinations(self.rooms, 3):
            m.add("one in the middle", total(between[order] for order in rotations(triple)) == 1)
            for h in (h for h in self.rooms if h not in triple):
                m.add("perimeter", total(between[i, j, h] for i, j in combinations(triple, 2)) <= 2)
                sides = [between[i, k, h] <= between[i, j, h] + between[j, k, h] for i, j, k in rotations(triple)]
                m.add("triangle", sides)
        gap = {(i, j): total(length[k] * between.get((i, j, k), 0) for k in self.rooms) for i, j in self.flow}
        m.minimize(cost=total(f * ((length[i] + length[j]) / 2 + gap[i, j]) for (i, j), f in self.flow.items()))
        return m


class StripPacking:
    """Rectangles go into a strip of fixed width, which should be as short as it can."""

    FORMULATION, TINY = "relative positions, with the area bound", {"n": 3}
    WIDTH = 10

    def __init__(self, seed=0, n=6):
        rng = random.Random(seed)
        self.items = range(n)
        self.width, self.height = ([rng.randint(2, 7) for _ in self.items] for _ in range(2))

    def obvious(self):
        m, far = Model("strip packing"), 2 * sum(self.height)
        x, y = (m.continuous(name, self.items, high=far) for name in "xy")
        length = m.continuous("length", high=far)
        piece = [Rectangle(x[i], y[i], x[i] + self.width[i], y[i] + self.height[i]) for i in self.items]
        m.add("in the strip", [inside(one, Rectangle(0, 0, self.WIDTH, length)) for one in piece])
        m.add("no overlap", [apart(*pair) for pair in combinations(piece, 2)])
        m.minimize(length=length)
        return m

    def hand_made(self):
        m, w, h, far = Model("strip packing"), self.width, self.height, sum(self.height)
        x = m.continuous("x", self.items, high=lambda i: self.WIDTH - w[i])
        y = m.continuous("y", self.items, high=lambda i: far - h[i])
        length = m.continuous("length", low=sum(w[i] * h[i] for i in self.items) / self.WIDTH)
        left, below = (m.binary(name, permutations(self.items, 2)) for name in ("left", "below"))
        m.add("left", [x[i] + w[i] <= x[j] + self.WIDTH * (1 - left[i, j]) for i, j in left])
        m.add("below", [y[i] + h[i] <= y[j] + far * (1 - below[i, j]) for i, j in below])
        m.add("one side", [left[i, j] + left[j, i] + below[i, j] + below[j, i] == 1 for i, j in left if i < j])
        m.add("in the strip", [y[i] + h[i] <= length for i in self.items])
        m.minimize(length=length)
        return m


class FixedChargeTransportation:
    """Ship from sources to sinks. A lane that is used has a fixed cost, beside its cost a unit."""

    FORMULATION, TINY = "Balinski", {"sources": 2, "sinks": 3}

    def __init__(self, seed=0, sources=10, sinks=14):
        rng = random.Random(seed)
        self.demand = [rng.randint(10, 40) for _ in range(sinks)]
        self.supply = [math.ceil(rng.uniform(1, 1.4) * sum(self.demand) / sources) for _ in range(sources)]
        self.rate = {lane: rng.randint(1, 8) for lane in product(range(sources), range(sinks))}
        self.fixed = {lane: rng.randint(50, 200) for lane in self.rate}

    def shared(self):
        m, sources, sinks = Model("fixed-charge transportation"), range(len(self.supply)), range(len(self.demand))
        ship = m.continuous("ship", self.rate, high=1000)
        m.add("supply", {i: total(ship[i, j] for j in sinks) <= self.supply[i] for i in sources})
        m.add("demand", {j: total(ship[i, j] for i in sources) == self.demand[j] for j in sinks})
        return m, ship

    def obvious(self):
        m, ship = self.shared()
        cost = m.continuous("cost", ship, high=10_000)
        m.add("charge", {a: either(ship[a] == 0, cost[a] >= self.fixed[a] + self.rate[a] * ship[a]) for a in ship})
        m.minimize(cost=total(cost))
        return m

    def hand_made(self):
        m, ship = self.shared()
        used = m.binary("used", ship)
        m.add("only if used", [ship[i, j] <= min(self.supply[i], self.demand[j]) * used[i, j] for i, j in ship])
        m.minimize(cost=total(self.fixed[a] * used[a] + self.rate[a] * ship[a] for a in ship))
        return m


class NetworkDesign:
    """Build arcs at a fixed cost, so that each commodity can flow from its origin to its destination."""

    FORMULATION, TINY = "a linking row for each commodity", {"n": 4, "commodities": 3}

    def __init__(self, seed=0, n=16, commodities=30):
        rng = random.Random(seed)
        self.nodes = range(n)
        length = distances(rng, self.nodes)
        self.rate = {(i, j): length[i, j] for i, j in length if j == (i + 1) % n or (i != j and rng.random() < 0.4)}
        self.fixed = {arc: rng.randint(10, 30) * rate for arc, rate in self.rate.items()}
        self.demand = {pair: rng.randint(1, 9) for pair in rng.sample(list(permutations(self.nodes, 2)), commodities)}

    def shared(self):
        m = Model("fixed-charge network design")
        flow, built = m.continuous("flow", product(self.rate, self.demand), high=1000), m.binary("built", self.rate)
        for (k, amount), i in product(self.demand.items(), self.nodes):
            net = total(((arc[0] == i) - (arc[1] == i)) * flow[arc, k] for arc in self.rate if i in arc)
            m.add("balance", {(k, i): net == amount * ((i == k[0]) - (i == k[1]))})
        m.minimize(
            building=total(self.fixed[arc] * built[arc] for arc in built),
            carrying=total(self.rate[arc] * flow[arc, k] for arc, k in flow),
        )
        return m, flow, built

    def obvious(self):
        m, flow, built = self.shared()
        m.add("only if built", {a: implies(1 - built[a], total(flow[a, k] for k in self.demand) == 0) for a in built})
        return m

    def hand_made(self):
        m, flow, built = self.shared()
        m.add("only if built", [flow[arc, k] <= self.demand[k] * built[arc] for arc, k in flow])
        return m


class LotSizing:
    """Meet each period's demand from production, which needs a setup, or from stock, which costs to hold."""

    FORMULATION, TINY = "Krarup and Bilde's facility location", {"periods": 4}

    def __init__(self, seed=0, periods=200):
        rng = random.Random(seed)
        self.periods = range(periods)
        self.demand, self.setup, self.rate = (
            [rng.randint(*span) for _ in self.periods] for span in ((10, 100), (200, 600), (3, 5))
        )

    def obvious(self):
        m, much = Model("uncapacitated lot sizing"), 2 * sum(self.demand)
        make, stock = (m.continuous(name, self.periods, high=much) for name in ("make", "stock"))
        setup = m.binary("setup", self.periods)
        m.add("balance", {t: stock.get(t - 1, 0) + make[t] == self.demand[t] + stock[t] for t in self.periods})
        m.add("only after a setup", {t: implies(1 - setup[t], make[t] == 0) for t in self.periods})
        m.minimize(cost=total(self.setup[t] * setup[t] + self.rate[t] * make[t] + stock[t] for t in self.periods))
        return m

    def hand_made(self):
        m = Model("uncapacitated lot sizing")
        share = m.continuous("share", [(s, t) for t in self.periods for s in range(t + 1)])
        setup = m.binary("setup", self.periods)
        m.add("demand", {t: total(share[s, t] for s in range(t + 1)) == 1 for t in self.periods})
        m.add("only after a setup", [share[s, t] <= setup[s] for s, t in share])
        m.minimize(
            setups=total(self.setup[t] * setup[t] for t in self.periods),
            units=total((self.rate[s] + t - s) * self.demand[t] * share[s, t] for s, t in share),
        )
        return m


class QuadraticKnapsack:
    """Fill a knapsack with items that have a profit alone, and in pairs."""

    FORMULATION, TINY = "Billionnet and Calmels", {"n": 6}

    def __init__(self, seed=0, n=50):
        rng = random.Random(seed)
        self.items = range(n)
        self.weight, self.profit = ([rng.randint(1, top) for _ in self.items] for top in (50, 100))
        self.joint = {pair: rng.randint(1, 100) for pair in combinations(self.items, 2) if rng.random() < 0.75}
        self.capacity = sum(self.weight) // 3

    def shared(self):
        m = Model("quadratic knapsack")
        x = m.binary("x", self.items)
        m.add("capacity", total(self.weight[i] * x[i] for i in x) <= self.capacity)
        return m, x, total(self.profit[i] * x[i] for i in x)

    def obvious(self):
        m, x, alone = self.shared()
        m.maximize(alone=alone, pairs=total(profit * x[i] * x[j] for (i, j), profit in self.joint.items()))
        return m

    def hand_made(self):
        (m, x, alone), w = self.shared(), self.weight
        both = symmetric(m.continuous("both", combinations(self.items, 2)))
        m.add("each", [both[i, j] <= x[i] for i, j in both])
        m.add("both", [both[i, j] >= x[i] + x[j] - 1 for i, j in both if i < j])
        for j in x:
            m.add("capacity times x", total(w[i] * both[i, j] for i in x if i != j) <= (self.capacity - w[j]) * x[j])
        m.maximize(alone=alone, pairs=total(profit * both[pair] for pair, profit in self.joint.items()))
        return m


MODELS = {
    "quadratic-assignment": QuadraticAssignment,
    "quadratic-semi-assignment": QuadraticSemiAssignment,
    "facility-location": FacilityLocation,
    "capacitated-facility-location": CapacitatedFacilityLocation,
    "hub-location": HubLocation,
    "clique-partitioning": CliquePartitioning,
    "graph-partitioning": GraphPartitioning,
    "max-cut": MaxCut,
    "graph-colouring": GraphColouring,
    "bin-packing": BinPacking,
    "single-machine": SingleMachine,
    "weighted-tardiness": WeightedTardiness,
    "parallel-machines": ParallelMachines,
    "job-shop": JobShop,
    "single-row-layout": SingleRowLayout,
    "strip-packing": StripPacking,
    "fixed-charge-transportation": FixedChargeTransportation,
    "network-design": NetworkDesign,
    "lot-sizing": LotSizing,
    "quadratic-knapsack": QuadraticKnapsack,
}
