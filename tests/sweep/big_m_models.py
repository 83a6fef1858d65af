"""Models whose bounds are far more generous than they need be: schedules, fixed charges and packings."""

from fractions import Fraction
from itertools import accumulate, combinations, permutations, product

from cellwright.linearize import Model, Rectangle, apart, either, implies, maximum, total
from sweep.reference import decimal, enumerated, power, set_objective, within


def generous(rng, model):
    """A unit, a bound, and a way to declare variables up to that bound."""
    whole = rng.random() < 0.3
    unit = Fraction(1) if whole else rng.choice([Fraction(1), power(rng, -6, 6)])
    high = unit * power(rng, 3, 12)
    about = f"{'integer' if whole else 'continuous'}, unit {float(unit):g}, up to {float(high):g}"

    def declare(name, keys):
        return (model.integer if whole else model.continuous)(name, keys, high=float(high))

    return unit, declare, about


def schedule(rng):
    """One machine. No objective gains from waiting, so some order of the jobs, each started at once, is optimal."""
    model, jobs = Model(), range(rng.choice([2, 3, 3, 4, 4, 5, 5, 6]))
    unit, declare, about = generous(rng, model)
    time, weight = [unit * rng.randint(1, 9) for _ in jobs], [rng.randint(1, 4) for _ in jobs]
    release = [unit * rng.choice([0, 0, rng.randint(1, 8)]) for _ in jobs]
    due = [release[job] + time[job] + unit * rng.randint(0, 3 * len(jobs)) for job in jobs]
    urgent = [job for job in jobs if rng.random() < 0.5] if rng.random() < 0.4 else []
    aim = rng.choice(["completion time", "makespan", "tardiness", "late jobs"])

    start = declare("start", jobs)
    end = [start[job] + float(time[job]) for job in jobs]
    late = model.binary("late", jobs if aim == "late jobs" else [])
    model.add("released", [start[job] >= float(release[job]) for job in jobs])
    model.add("in turn", [either(end[a] <= start[b], end[b] <= start[a]) for a, b in combinations(jobs, 2)])
    model.add("urgent", [end[job] <= float(due[job]) for job in urgent])
    model.add("on time", [implies(1 - late[job], end[job] <= float(due[job])) for job in late])

    def measure(ends, flags, dues, largest):
        if aim == "tardiness":
            return sum(weight[job] * largest([ends[job] - dues[job], 0]) for job in jobs)
        if aim == "makespan":
            return largest(ends)
        return sum(weight[job] * (flags if aim == "late jobs" else ends)[job] for job in jobs)

    size = 1 if late else unit
    factor = set_objective(rng, model, measure(end, late, list(map(float, due)), maximum), size)

    def cost(values):
        ends, flags = [values[job] + time[job] for job in jobs], values[len(jobs) :]
        allowed = (
            all(within(release[job], values[job], unit) for job in jobs)
            and all(within(ends[job], due[job], unit) for job in [*urgent, *(job for job in late if not flags[job])])
            and all(
                within(ends[a], values[b], unit) or within(ends[b], values[a], unit) for a, b in combinations(jobs, 2)
            )
        )
        return factor * measure(ends, flags, due, max) if allowed else None

    def in_order(order):
        starts, now = {}, 0
        for job in order:
            starts[job] = max(now, release[job])
            now = starts[job] + time[job]
        return [starts[job] for job in jobs] + [starts[job] + time[job] > due[job] for job in late]

    variables, about = [*start.values(), *late.values()], f"{len(jobs)} jobs, {aim}, {about}"
    return enumerated(model, about, variables, map(in_order, permutations(jobs)), cost, factor * size, unit)


def fixed_charge(rng):
    """Sites have no capacity, so each customer takes everything from the cheapest open one that reaches it."""
    model, sites, customers = Model(), range(rng.randint(2, 5)), range(rng.randint(1, 4))
    unit, declare, about = generous(rng, model)
    lanes = [(site, to) for to in customers for site in rng.sample(sites, rng.randint(1, len(sites)))]
    demand = [unit * rng.randint(1, 30) for _ in customers]
    charge, rate = [decimal(rng, 5, 200, 1) for _ in sites], {lane: decimal(rng, 1, 9, 2) / unit for lane in lanes}
    most, style, exact = rng.randint(1, len(sites)), rng.choice(["by hand", "implies", "product"]), rng.random() < 0.3

    flow, is_open = declare("flow", lanes), model.binary("open", sites)
    big = float(len(customers) * unit * power(rng, 3, 12))
    for site in sites:
        sent = total(flow[lane] for lane in lanes if lane[0] == site)
        if style == "by hand":
            model.add("closed", sent <= big * is_open[site])
        elif style == "implies":
            model.add("closed", implies(1 - is_open[site], sent <= 0))
    for to in customers:
        got = total(flow[lane] * (is_open[lane[0]] if style == "product" else 1) for lane in lanes if lane[1] == to)
        model.add("demand", got == float(demand[to]) if exact else got >= float(demand[to]))
    model.add("few sites", total(is_open.values()) <= most)
    charges = total(float(charge[site]) * is_open[site] for site in sites)
    factor = set_objective(rng, model, charges + total(float(rate[lane]) * flow[lane] for lane in lanes))

    def cost(values):
        opened, sent = values[: len(sites)], dict(zip(lanes, values[len(sites) :], strict=True))
        got = [sum(sent[lane] * opened[lane[0]] for lane in lanes if lane[1] == to) for to in customers]
        allowed = (
            sum(opened) <= most
            and all(within(demand[to], got[to], unit) for to in customers)
            and (not exact or all(within(got[to], demand[to], unit) for to in customers))
            and (style == "product" or all(opened[lane[0]] or within(sent[lane], 0, unit) for lane in lanes))
        )
        spent = sum(charge[site] * opened[site] for site in sites) + sum(rate[lane] * sent[lane] for lane in lanes)
        return factor * spent if allowed else None

    def served(opened):
        usable = [lane for lane in lanes if opened[lane[0]]]
        used = [min((lane for lane in usable if lane[1] == to), key=rate.get, default=None) for to in customers]
        return [*opened, *(demand[lane[1]] * (lane in used) for lane in lanes)]

    about = f"{len(sites)} sites, {style}{f' with M {big:g}' * (style == 'by hand')}, {about}"
    candidates = map(served, product((0, 1), repeat=len(sites)))
    return enumerated(model, about, [*is_open.values(), *flow.values()], candidates, cost, factor, unit)


def points_apart(rng):
    """Points on a line. Closing a gap lengthens no distance, so some order with no gaps is optimal."""
    model, points = Model(), range(rng.choice([2, 3, 3, 4, 4, 5]))
    unit, declare, about = generous(rng, model)
    radius, pairs = [unit * rng.randint(1, 5) for _ in points], list(combinations(points, 2))
    reach = unit * rng.randint(3 * len(points), 6 * len(points)) if rng.random() < 0.5 else None
    aim, weight = rng.choice(["places", "distances"]), {key: rng.randint(1, 5) for key in [*points, *pairs]}

    place = declare("place", points)
    model.add("apart", [abs(place[a] - place[b]) >= float(radius[a] + radius[b]) for a, b in pairs])
    model.add("near", [abs(place[a] - place[b]) <= float(reach) for a, b in pairs if reach])

    def measure(at):
        if aim == "places":
            return sum(weight[point] * at[point] for point in points)
        return sum(weight[a, b] * abs(at[a] - at[b]) for a, b in pairs)

    factor = set_objective(rng, model, measure(place), unit)

    def cost(at):
        spaced = all(within(at[a] + radius[a] + radius[b], at[b], unit) for a, b in pairs if at[a] <= at[b]) and all(
            within(at[b] + radius[a] + radius[b], at[a], unit) for a, b in pairs if at[a] > at[b]
        )
        return factor * measure(at) if spaced and (not reach or within(max(at), min(at) + reach, unit)) else None

    def in_order(order):
        edges = dict(zip(order, accumulate(2 * radius[point] for point in order), strict=True))
        return [edges[point] - radius[point] - radius[order[0]] for point in points]

    about = f"{len(points)} points, {aim}, {about}"
    return enumerated(
        model, about, list(place.values()), map(in_order, permutations(points)), cost, factor * unit, unit
    )


def rectangles_apart(rng):
    """Every packing pushed to the lower left comes from a sequence pair."""
    model, rooms = Model(), range(rng.choice([2, 3, 3, 4]))
    unit, declare, about = generous(rng, model)
    size = {(room, axis): unit * rng.randint(1, 6) for room in rooms for axis in (0, 1)}
    hall = [unit * rng.randint(6, 9) if rng.random() < 0.4 else None for _ in (0, 1)]
    aim, weight = rng.choice(["outline", "corners"]), {key: rng.randint(1, 4) for key in size}

    near = declare("corner", size)
    far = {key: near[key] + float(size[key]) for key in size}
    shapes = [Rectangle(near[room, 0], near[room, 1], far[room, 0], far[room, 1]) for room in rooms]
    model.add("apart", [apart(a, b) for a, b in combinations(shapes, 2)])
    model.add("in the hall", [far[room, axis] <= float(hall[axis]) for room, axis in size if hall[axis]])

    def measure(ends, largest):
        if aim == "corners":
            return sum(weight[key] * ends[key] for key in size)
        return sum(weight[0, axis] * largest([ends[room, axis] for room in rooms]) for axis in (0, 1))

    factor = set_objective(rng, model, measure(far, maximum), unit)

    def cost(values):
        at = dict(zip(size, values, strict=True))
        ends = {key: at[key] + size[key] for key in size}
        allowed = all(within(ends[room, axis], hall[axis], unit) for room, axis in size if hall[axis]) and all(
            any(within(ends[a, axis], at[b, axis], unit) for a, b in permutations(pair) for axis in (0, 1))
            for pair in combinations(rooms, 2)
        )
        return factor * measure(ends, max) if allowed else None

    def packed(first, second):
        at = dict.fromkeys(size, Fraction(0))
        for a, b in combinations(first, 2):
            axis = int(second.index(a) > second.index(b))
            at[b, axis] = max(at[b, axis], at[a, axis] + size[a, axis])
        return tuple(at.values())

    candidates = {packed(*orders) for orders in product(permutations(rooms), repeat=2)}
    about = f"{len(rooms)} rectangles, {aim}, {about}"
    return enumerated(model, about, list(near.values()), candidates, cost, factor * unit, unit)
