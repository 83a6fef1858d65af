"""Several tables on a sheet, the shapes that ERP systems and planners keep, and advice that works when followed."""

import json
import random
import re
import shlex
from itertools import pairwise

import pytest
from shop_files import quantities, read_text, refusal, routes, save_workbook, trips

from cellwright.instances import ShopError, read

ROUTES = {"A": ["Saw", "Mill"], "B": ["Mill", "Wash"]}
TRIPS = {("Saw", "Mill"): 9, ("Mill", "Wash"): 7}
CHART = "{},Saw,Mill,Wash\nSaw,0,9,0\nMill,0,0,7\nWash,0,0,0\n"
FAR = "{},Saw,Mill,Wash\nSaw,0,12,30\nMill,12,0,18\nWash,30,18,0\n"
STRINGS = "Part,Routing\nA,Saw > Mill\nB,Mill > Wash\n"
REL = ",Saw,Mill,Wash\nSaw,,A,u\nMill,,,E/2\nWash,,,\n"


def column(shop, table, name):
    return [row[name] for row in shop.rows(table)]


def cells(text):
    return [[int(cell) if cell.isdigit() else cell or None for cell in line.split(",")] for line in text.splitlines()]


@pytest.mark.parametrize(
    "text",
    [
        "Item,Op,Work centre,Run (s)\nA,,,\n,10,Saw,1\n,20,Mill,2\nB,,,\n,10,Mill,3\n,20,Wash,4",
        "MATNR;VORNR;ARBPL;VGW01;VGW02\nA;0010;Saw;30;1\nA;0020;Mill;30;2\nB;0010;Mill;5;3\nB;0020;Wash;5;4",
        "Part,Op,Machine,Time,Unit\nA,1,Saw,1,MIN\nA,2,Mill,120,S\nB,1,Mill,0.05,H\nB,2,Wash,4,MIN",
        "Material,Op,Machine,Time,Base qty\nA,1,Saw,100,100\nA,2,Mill,20,10\nB,1,Mill,3,1\nB,2,Wash,4,1",
        "name,bom_id/id,sequence,workcenter_id/name,time_cycle_manual\n"
        "cut,A,100,Saw,1\nface,A,100,Mill,2\nface,B,100,Mill,3\nrinse,B,100,Wash,4",
        "Routing No.,Operation No.,Work Center No.,Run Time\nA,10,Saw,1\nA,20,Mill,2\nB,10,Mill,3\nB,20,Wash,4",
        "ItemId,OprNum,WrkCtrId,time_in_mins\nA,10,Saw,1\nA,20,Mill,2\nB,10,Mill,3\nB,20,Wash,4",
        "Product;Route;Times (min)\nA;Saw > Mill;1 / 2\nB;Mill > Wash;3,0 / 4",
        'Product,Machines,Processing times\nA,"Saw, Mill","1, 2"\nB,"Mill, Wash","3, 4"',
        "Product,Sequence,Minutes\nA,Saw-Mill,1-2\nB,Mill-Wash,3-4",
        "Part,Op 1,,Op 2,\n,Machine,Time,Machine,Time\nA,Saw,1,Mill,2\nB,Mill,3,Wash,4",
        ",Step 1,,Step 2,\nPart,Machine,Time,Machine,Time\nA,Saw,1,Mill,2\nB,Mill,3,Wash,4",
        "Part,Machine,,Time,\n,1,2,1,2\nA,Saw,Mill,1,2\nB,Mill,Wash,3,4",
        "Part,Step 1,Time 1 (min),Step 2,Time 2 (s)\nA,Saw,1,Mill,120\nB,Mill,3,Wash,240",
        "Part,Step,,Machine,Time,Length\nA,1,,Saw,1,5\nA,2,,Mill,2,5\n\nB,1,,Mill,3,8\nB,2,,Wash,4,8",
        "Family 1\nPart,Machine,Time\nA,Saw,1\nA,Mill,2\n\nFamily 2\nPart,Machine,Time\nB,Mill,3\nB,Wash,4",
        "Part,Machine,Time\nA,Saw,1\nA,Mill,2\nB,Mill,3\nB,Wash,4\n\nShift,Begins,Staff\nEarly,6,12\nLate,14,9",
        json.dumps([{"sku": part, "route": ROUTES[part], "times": [at, at + 1]} for part, at in (("A", 1), ("B", 3))]),
        json.dumps(
            {
                "jobs": [
                    {"name": part, "ops": [{"machine": one, "duration": at + n} for n, one in enumerate(ROUTES[part])]}
                    for part, at in (("A", 1), ("B", 3))
                ]
            }
        ),
    ],
)
def test_routings_with_times(tmp_path, text):
    shop = read_text(tmp_path, text)
    assert routes(shop) == ROUTES
    assert column(shop, "operations", "time") == pytest.approx([1, 2, 3, 4])


@pytest.mark.parametrize(
    "text",
    [
        "Order,Part,Qty,Routing\n1,A,4,Saw > Mill\n2,B,7,Mill > Wash\n3,A,5,Saw > Mill",
        "Work order,Part,Qty,Op,Machine\n"
        "1,A,4,1,Saw\n1,A,4,2,Mill\n2,B,7,1,Mill\n2,B,7,2,Wash\n3,A,5,1,Saw\n3,A,5,2,Mill",
        "Part,Qty,Machine\nA,9,Saw\n,,Mill\nB,7,Mill\n,,Wash",
        STRINGS + "\nCustomer,Item,Qty\nAnn,A,4\nBob,B,7\nBob,A,5",
        STRINGS + "Part,Demand\nA,9\nB,7",
        "Part,Demand\nA,9\nB,7\n\n" + STRINGS + "\nSupplier,Contact\nAcme,Bob",
        "Part,Routing,,Product,Volume\nA,Saw > Mill,,B,7\nB,Mill > Wash,,A,9",
        "Part,Demand,,\nA,9,,\nB,7,,\n\n" + STRINGS,
    ],
)
def test_routings_with_demand(tmp_path, text):
    shop = read_text(tmp_path, text)
    assert (routes(shop), quantities(shop)) == (ROUTES, {"A": 9, "B": 7})


@pytest.mark.parametrize(
    "stamps",
    [("2024-03-04T08:00:00Z", "2024-03-04T09:30:00Z"), ("28.02.2024 9:00", "1.3.2024 08:00"), ("9", "10.5")],
)
def test_an_event_log_is_folded_into_routes(tmp_path, stamps):
    early, late = stamps
    text = (
        f"Case ID,Activity,Resource,Timestamp\n1,Mill,Ann,{late}\n1,Saw,Bob,{early}\n2,Mill,Ann,{early}\n"
        f"3,Saw,Ann,{early}\n2,Wash,Bob,{late}\n3,Mill,Bob,{late}"
    )
    shop = read_text(tmp_path, text)
    assert routes(shop) == {"Route 1": ROUTES["A"], "Route 2": ROUTES["B"]}
    assert quantities(shop) == {"Route 1": 2, "Route 2": 1}


def test_capacity_takes_the_unit_of_time(tmp_path):
    text = "Part,Machine,Cycle time [s],,Machine,Capacity (h/week)\nA,Saw,30,,Saw,40\nA,Mill,45,,Mill,2"
    shop = read_text(tmp_path, text)
    assert column(shop, "machines", "capacity") == [144_000, 7200]
    assert "from hours to seconds" in shop.origin
    assert "working day" in refusal(read_text, tmp_path, text.replace("h/week", "days"))


@pytest.mark.parametrize(
    ("text", "areas"),
    [
        (FAR.format("Distance (m)") + CHART.format("Trips"), None),
        ("Loads a week\n" + CHART.format("") + "\nDistances\n" + FAR.format(""), None),
        (
            "\n".join(map(",,".join, zip(FAR.format("Metres").split(), CHART.format("").split(), strict=True))),
            None,
        ),
        (",Space (sq ft),Saw,Mill,Wash\nSaw,20,0,9,0\nMill,30,0,0,7\nWash,40,0,0,0", [20, 30, 40]),
        ("From/To,Saw,Mill,Wash,,Area m2\nSaw,0,9,0,,20\nMill,0,0,7,,30\nWash,0,0,0,,40", [20, 30, 40]),
        (",,To\n,,Saw,Mill,Wash\nFrom,Saw,0,9,0\n,Mill,0,0,7\n,Wash,0,0,0", None),
        (",Saw,Mill,Wash\n,(pcs),-,-\nSaw,0,9,0\nMill,0,0,7\nWash,0,0,0", None),
        (CHART.format("") + "Distance,Saw,Mill,Wash\nSaw,0,12,\nMill,12,0,18\nWash,,18,0", None),
        (CHART.format("") + "Area,20,30,40", [20, 30, 40]),
        (CHART.format("") + "\nDepartment,Area\nSaw,20\nMill,30\nWash,40", [20, 30, 40]),
        ("From,To,Loads,Cost per trip\nSaw,Mill,3,3\nMill,Wash,14,0.5", None),
        (CHART.format("").replace("9", "3") + "\nUnit cost,Saw,Mill,Wash\nSaw,0,3,2\nMill,3,0,1\nWash,2,1,0", None),
    ],
)
def test_what_stands_around_a_chart_is_no_flow(tmp_path, text, areas):
    shop = read_text(tmp_path, text)
    assert (trips(shop), len(shop.machines)) == (TRIPS, 3)
    assert column(shop, "machines", "area") == (areas or [None] * 3)


def test_the_sheets_of_a_workbook_may_be_periods_and_distances(tmp_path):
    sheets = {"Year 2": cells(CHART.format("").replace("9", "5")), "Year 1": cells(CHART.format(""))}
    shop = read(save_workbook(tmp_path / "hall.xlsx", sheets | {"Distance matrix": cells(FAR.format(""))}))
    assert {row["period"]: row["trips"] for row in shop.rows("flows") if row["from"] == "Saw"} == {1: 9, 2: 5}
    assert sorted(set(column(shop, "distances", "distance"))) == [12, 18, 30]


def test_numbered_charts_that_touch_are_told_apart(tmp_path):
    shop = read_text(tmp_path, "Distance,1,2\n1,0,10\n2,10,0\nFlow,1,2\n1,0,5\n2,3,0")
    assert trips(shop) == {("1", "2"): 5, ("2", "1"): 3}
    shop = read_text(tmp_path, "Dept,Name,Area (m2),1,2\n1,Cut,100,0,5\n2,Sew,200,3,0")
    assert (trips(shop), column(shop, "machines", "area")) == ({("1", "2"): 5, ("2", "1"): 3}, [100, 200])


def test_a_sheet_of_orders_is_read_if_it_fits(tmp_path):
    sheets = {"Routings": cells(STRINGS), "Open orders": cells("Item,Qty\nA,4\nB,7\nA,5")}
    assert quantities(read(save_workbook(tmp_path / "shop.xlsx", sheets))) == {"A": 9, "B": 7}
    sheets["Open orders"].append(["Z", 1])
    shop = read(save_workbook(tmp_path / "shop.xlsx", sheets))
    assert not quantities(shop)
    assert "unknown part 'Z'" in shop.origin


def test_a_closeness_chart_is_read_with_weights(tmp_path):
    weights = {"A": 9, "E": 7, "U": 0}
    assert trips(read_text(tmp_path, REL, closeness=weights)) == TRIPS
    assert trips(read_text(tmp_path, "From,To,Rating\nSaw,Mill,A\nMill,Wash,E\nMill,Saw,A", closeness=weights)) == TRIPS


def suggestions(message):
    """The keyword arguments of each option, or run of options, that a message gives in full."""
    for run in re.findall(r"(?:--\w+ (?:'[^']*'|\S*[^\s.,]) ?)+", message):
        words = shlex.split(run)
        options = {}
        for flag, value in zip(words[::2], words[1::2], strict=True):
            if flag in ("--column", "--closeness"):
                pairs = dict(pair.split("=") for pair in value.split(","))
                options["columns" if flag == "--column" else "closeness"] = pairs
            else:
                options[flag[2:]] = value
        if "THEIRS" not in run:
            yield options


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CHART.format("") + "\n" + FAR.format(""), "row 6 to row 9"),
        (CHART.format("Today") + FAR.format("Planned"), "row 5 to row 8"),
        ("Now\n" + STRINGS + "\nProposed\n" + STRINGS.replace("Saw", "Laser"), "could each hold"),
        (FAR.format("Distance"), "titled as distances"),
        (",Saw,Mill,Wash,Staff\nSaw,0,9,0,2\nMill,0,0,7,3\nWash,0,0,0,1", "figure of each machine"),
        (",A,B\nC,3,4\nD,5,6", "as a matrix"),
        (",M1,M2,M3\nP1,3.5,,2\nP2,,4,6", "times of parts"),
        ("Minutes\nPart,Op 1,Op 2\nA,2,4\nB,3,1", "could be machines, times"),
        ("Part,Op 1,Op 2\nA,2.5,4\nB,3,1", "looks like a time"),
        ("Part,Routing\nA,2.5 > 4\nB,3 > 1", "look like times"),
        ("Part,Qty,Demand,Routing\nA,1,2,Saw", "could each be quantity"),
        ("Part,Planned qty,Routing\nA,5,Saw", "Did you mean"),
        ("Part,Op,Machine\nA,cut,Saw\nA,face,Mill", "no step numbers"),
        ("Part,1,2\nA,3,5\nB,5,7", "could be machines"),
        ("0,1,1\n0,0,1\n1,0,0", "could be a machine-part matrix"),
        ("Part;Qty;Routing\nA;1.200;Saw", "ambiguous"),
        (REL, "closeness"),
        ({"Plan A": STRINGS, "Plan B": CHART.format("")}, "could each hold"),
        ({"Routings": STRINGS, "Routes": STRINGS}, "could each be the table"),
        ({"Routings": STRINGS, "demnad": "Part,Qty\nA,1"}, "Did you mean demand"),
        ({"Our flows": CHART.format("") + "\n" + FAR.format(""), "Notes": "none"}, "row 6"),
    ],
)
def test_every_option_that_a_refusal_gives_works(tmp_path, content, words):
    if isinstance(content, dict):
        path = save_workbook(tmp_path / "shop.xlsx", {name: cells(text) for name, text in content.items()})
    else:
        (path := tmp_path / "shop.csv").write_text(content)
    message = refusal(read, path)
    assert words in message
    assert path.name in message
    assert list(suggestions(message))
    for options in suggestions(message):
        assert read(path, **options).machines


@pytest.mark.parametrize(
    "text",
    [
        "part,qty,routing\n" + "".join(f"P{at},-{at + 1},Saw > > M{at}\n" for at in range(400)),
        "Teilenr X,Platz,Vorgabe\n" + "".join(f"{at // 2},AP{at % 7},2.5\n" for at in range(2400)),
    ],
    ids=["faults", "unknown headers"],
)
def test_a_refusal_is_short(tmp_path, text):
    with pytest.raises(ShopError) as caught:
        read_text(tmp_path, text)
    assert len(str(caught.value).splitlines()) <= 3
    assert re.search("399 more like it, in rows 3, 4|--column", str(caught.value))


@pytest.mark.parametrize(
    "text",
    [
        "cells=2\nstock=no",
        "Option,Unit,Value\ncells,,2\nstock,,no",
        "Value,What\n2,cells\nno,stock",
        "cells,stock\n2,no",
        "cells 2\nstock no",
    ],
)
def test_settings_need_no_column_called_name(tmp_path, text):
    (tmp_path / "settings.csv").write_text(text)
    read_text(tmp_path, STRINGS, "operations.csv")
    assert (read(tmp_path).setting("cells"), read(tmp_path).setting("stock")) == (2, False)


@pytest.mark.parametrize("text", ["cells,,2\nstock,,no", "Value\n2\n3", "value\n2", "setting,value\n,2"])
def test_settings_that_cannot_be_placed_are_refused(tmp_path, text):
    (tmp_path / "settings.csv").write_text(text)
    read_text(tmp_path, STRINGS, "operations.csv")
    assert "settings.csv" in refusal(read, tmp_path)


def drawn_tables(rng):
    """Tables of a random shop, each with the titles that it may have; and the shop's trips."""
    machines = rng.sample(["Saw", "Mill", "Lathe 2", "Wash", "Drill", "Kiln", "M7"], rng.randint(3, 6))
    paths = {f"P{at}": rng.sample(machines, rng.randint(2, 3)) for at in range(rng.randint(2, 5))}
    demand = {part: rng.randint(5, 90) for part in paths}
    legs = {}
    for part, path in paths.items():
        for leg in pairwise(path):
            legs[leg] = legs.get(leg, 0) + demand[part]
    blank = rng.choice([0, ""])

    def chart(value):
        return [["", *machines], *([one, *(value(one, other) for other in machines)] for one in machines)]

    routings = [
        [["Part", "Routing"], *([part, " > ".join(path)] for part, path in paths.items())],
        [["Item", "Step 1", "Step 2", "Step 3"], *([part, *path] for part, path in paths.items())],
        [["Part", "Op", "Machine"], *([part, *step] for part in paths for step in enumerate(paths[part], 1))],
    ]
    flows = [chart(lambda *leg: legs.get(leg, blank)), [["From", "To", "Trips"], *([*leg, legs[leg]] for leg in legs)]]
    if rng.random() < 0.5:
        tables = [(["Routings", "Our parts"], rng.choice(routings))]
        tables.append((["Demand", "Plan"], [["Part", "Qty"], *map(list, demand.items())]))
    else:
        tables = [(["Flows", "Loads a week", "Chart"], rng.choice(flows))]
    extras = [
        (["Distances", "Distance in metres"], chart(lambda one, other: 0 if one == other else len(one + other))),
        (["Machines", "Sizes"], [["Machine", "Area"], *([name, 10 + len(name)] for name in machines)]),
        (["Staff"], [["Shift", "People", "Begins"], ["Early", 12, 6], ["Late", 9, 14]]),
    ]
    return tables + rng.sample(extras, rng.randint(0, 3)), legs


def test_moved_stacked_and_retitled_tables_give_the_same_shop_or_a_refusal(tmp_path):
    same = 0
    for seed in range(400):
        rng = random.Random(seed)
        tables, legs = drawn_tables(rng)
        rng.shuffle(tables)
        grid, top, left = {}, rng.randint(0, 3), rng.randint(0, 2)
        for titles, rows in tables:
            rows = [[rng.choice(titles)], *[[]] * rng.randint(0, 1), *rows] if rng.random() < 0.7 else rows
            grid |= {(top + y, left + x): cell for y, row in enumerate(rows) for x, cell in enumerate(row)}
            if rng.random() < 0.6:
                top, left = max(y for y, _ in grid) + rng.randint(2, 3), rng.randint(0, 2)
            else:
                top, left = top + rng.randint(0, 2), max(x for _, x in grid) + rng.randint(2, 3)
        height, width = (max(at[axis] for at in grid) + 1 for axis in (0, 1))
        text = "\n".join(",".join(str(grid.get((y, x), "")) for x in range(width)) for y in range(height))
        try:
            shop = read_text(tmp_path, text)
        except ShopError:
            continue
        assert shop.rows("flows") or shop.rows("demand"), text
        assert trips(shop) == legs, text
        same += 1
    assert same > 300
