"""Machine-part matrices, from-to charts, and the formats of the public benchmarks."""

import json
import random
from itertools import permutations
from pathlib import Path

import pytest
from shop_files import quantities, read_text, refusal, routes, trips

from cellwright.instances import read

PUBLIC = Path(__file__).parents[3] / "shared" / "public"
NUMBERED = {"P1": ["M1", "M2"], "P2": ["M2"], "P3": ["M1", "M3"]}
NAMED = {"Shaft": ["Saw", "Mill"], "Pin": ["Mill"], "Hub": ["Saw", "Wash"]}
BY_NUMBER = {"1": ["1", "2"], "2": ["2"], "3": ["1", "3"]}
CLASSIC = "# A comment, with part and machine in it\n\n3 4\n1 1 3\n2 1 2\n3 3\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,0,1,0\n1,1,0,0\n0,0,1,0", NUMBERED),
        ("1 0 1 0\n1 1  0 0 \n0 0\t1 0", NUMBERED),
        ("1\t0\t1\t0\n1\t1\t0\t0\n0\t0\t1\t0", NUMBERED),
        ("Our matrix\n\n1.0;0;1;0\n1;1;0;0\n0;0;1;0", NUMBERED),
        ("3 4\n1 0 1 0\n1 1 0 0\n0 0 1 0", NUMBERED),
        (CLASSIC, NUMBERED),
        (CLASSIC.replace(" ", "\t"), NUMBERED),
        ("M1,1,0,1,0\nM2,1,1,0,0\nM3,0,0,1,0", NUMBERED),
        ("P1,P2,P3,P4\n1,0,1,0\n1,1,0,0\n0,0,1,0", NUMBERED),
        ("   P1 P2 P3 P4\nM1 1 0 1 0\nM2 1 1 0 0\nM3 0 0 1 0", NUMBERED),
        (",M1,M2,M3\nP1,x,X,\nP2,,x,\nP3,x,,x\nP4,,,", NUMBERED),
        (",1,2,3,4\n1,1,0,1,0\n2,1,1,0,0\n3,0,0,1,0", BY_NUMBER),
        ("Machine,1,2,3,4\n1,1,,1,\n2,1,1,,\n3,,,1,", BY_NUMBER),
        (",Shaft,Pin,Hub,Cap\nSaw,1,0,1,0\nMill,1,1,0,0\nWash,0,0,1,0", NAMED),
        ("Part,Saw,Mill,Wash,Total\nShaft,1,1,0,2\nPin,0,1,0,1\nHub,1,0,1,2\nCap,0,0,0,0\nTotal,2,2,1,5", NAMED),
        ("Machine,Maker,Shaft,Pin,Hub,Cap\nSaw,Acme,1,0,1,0\nMill,Acme,1,1,0,0\nWash,Best,0,0,1,0", NAMED),
        ("Shaft,Pin,Hub,Cap,Machine\n1,0,1,0,Saw\n1,1,0,0,Mill\n0,0,1,0,Wash", NAMED),
    ],
)
def test_a_matrix_keeps_its_part_with_no_operation(tmp_path, text, expected):
    shop = read_text(tmp_path, text)
    assert routes(shop) == expected
    assert (shop.model, len(shop.machines), len(shop.parts)) == ("grouping", 3, 4)


def test_marks_under_numbered_machines_are_a_matrix(tmp_path):
    shop = read_text(tmp_path, "Part,Machine 1,Machine 2\nA,1,0\nB,1,1")
    assert routes(shop) == {"A": ["Machine 1"], "B": ["Machine 1", "Machine 2"]}


def test_a_matrix_of_step_numbers_gives_routes(tmp_path):
    shop = read_text(tmp_path, "Part,Saw,Mill,Wash\nShaft,2,1,3\nPin,0,2,1")
    assert (routes(shop), shop.model) == ({"Shaft": ["Mill", "Saw", "Wash"], "Pin": ["Wash", "Mill"]}, None)


@pytest.mark.parametrize("text", [",Demand,Saw,Mill\nA,30,1,1\nB,5,0,1", ",A,B\nSaw,1,0\nMill,1,1\nQty,30,5"])
def test_quantities_may_stand_beside_a_matrix(tmp_path, text):
    shop = read_text(tmp_path, text)
    assert (routes(shop), quantities(shop)) == ({"A": ["Saw", "Mill"], "B": ["Mill"]}, {"A": 30, "B": 5})


def test_the_user_can_say_what_the_rows_are(tmp_path):
    square = "0,1,1\n0,0,1\n1,0,0"
    assert "--column rows=machine" in refusal(read_text, tmp_path, square)
    assert routes(read_text(tmp_path, square, columns={"rows": "part"}))["P1"] == ["M2", "M3"]
    assert routes(read_text(tmp_path, square, columns={"rows": "machine"}))["P1"] == ["M3"]
    assert trips(read_text(tmp_path, square, columns={"rows": "from"}))["M3", "M1"] == 1


@pytest.mark.parametrize(
    "text",
    [
        ",M1,M2,M3\nM1,0,5,0\nM2,0,0,7.5\nM3,2,0,0",
        "From\\To;m3;m2;m1\nM1;;5;-\nM2;7,5;-;\nM3;-;;2",
        "To / From,M1,M2,M3\nM1,,,2\nM2,5,,\nM3,,7.5,",
        "From,To,,\n,M1,M2,M3\nM1,9,5,\nM2,,9,7.5\nM3,2,,9",
        ",,M1,M2,M3\n,M1,,5,\n,M2,,,7.5\n,M3,2,,\nTotal,,2,5,7.5",
        "M3,M2,M1,\n,5,,M1\n7.5,,,M2\n,,2,M3",
        ",M1,M2,M3,Remark\nM1,,5,,checked\nM2,,,7.5,checked\nM3,2,,,new",
        "0 5 0\n0 0 7.5\n2 0 0",
    ],
)
def test_a_from_to_chart_keeps_its_direction(tmp_path, text):
    shop = read_text(tmp_path, text)
    assert (trips(shop), shop.model) == ({("M1", "M2"): 5, ("M2", "M3"): 7.5, ("M3", "M1"): 2}, None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,0,1\n1,1,7\n0,1,1\n1,1,0", "row 2, column 3: this entry of a machine-part matrix is 7"),
        ("1,0,1\n1,1\n0,1,1", "row 2: this row is short"),
        (",P1,P2\nM1,1,0\nM1,0,1", "row 3: the label 'M1' is a duplicate"),
        (",P1,P2\nM1,1,0\n,0,1\nM3,1,1", "row 3: this row of the matrix has no label"),
        (",P1,P2\nM1,1,0,1\nM2,0,1", "row 2, column 4: '1' stands outside the matrix"),
        (",A,B\nA,0,-4\nB,1,0", "row 2, column 3: trips is negative"),
        (",A,B,C\nA,1,0,1\nB,0,1,1", "could be a machine-part matrix or a from-to chart"),
        ("0,1,2\n1,0,2\n2,1,0", "could be a machine-part matrix or a from-to chart"),
        (",A,B\nC,3,4\nD,5,6", "--column rows=from"),
        (CLASSIC.replace("3 3\n", ""), "announces 3 machines"),
        (CLASSIC.replace("3 3\n", "3 5\n"), "row 6: a part is '5', beyond the limit of 4"),
        (CLASSIC.replace("3 3\n", "2 3\n"), "machine 2 is a duplicate"),
        ("3\n0 1 2\n1 0 1\n2 1 0\n0 5 5\n5 0 5", "18 numbers in all, and this one has 15"),
    ],
)
def test_a_faulty_matrix_is_named(tmp_path, text, message):
    assert message in refusal(read_text, tmp_path, text)


def qaplib_text(*matrices):
    """Seven numbers a line, as the rows of large instances are wrapped."""
    numbers = [str(value) for matrix in matrices for row in matrix for value in row]
    return f"{len(matrices[0])}\n\n" + "\n".join(" ".join(numbers[at : at + 7]) for at in range(0, len(numbers), 7))


def rectilinear(squares, spacing=1):
    return [[spacing * (abs(x - u) + abs(y - v)) for u, v in squares] for x, y in squares]


def least_cost(flows, distances):
    places = permutations(range(len(distances)))
    return min(sum(count * distances[at[one]][at[other]] for (one, other), count in flows.items()) for at in places)


@pytest.mark.parametrize(("size", "length", "spacing"), [(6, 3, 1), (6, 2, 10), (5, 3, 1), (4, 4, 1), (4, 2, 1)])
@pytest.mark.parametrize("order", [1, -1])
def test_a_qaplib_grid_keeps_its_optimum(tmp_path, size, length, spacing, order):
    draw = random.Random(size)
    distances = rectilinear(draw.sample([(at % length, at // length) for at in range(size)], size), spacing)
    flows = {(one, other): draw.randint(0, 9) for one in range(size) for other in range(size)}
    matrix = [[flows[one, other] for other in range(size)] for one in range(size)]
    shop = read_text(tmp_path, qaplib_text(*[distances, matrix][::order]), "grid.dat")

    blocked = {(row["x"], row["y"]) for row in shop.rows("blocked")}
    floor = {(x, y) for x in range(shop.setting("floor_length")) for y in range(shop.setting("floor_width"))}
    read_flows = {(shop.machines.index(one), shop.machines.index(other)): n for (one, other), n in trips(shop).items()}
    assert (shop.model, shop.setting("cells"), len(floor - blocked)) == ("dynamic-layout", 1, size)
    assert least_cost(read_flows, rectilinear(sorted(floor - blocked))) == least_cost(flows, distances)


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="needs the public benchmark data")
def test_the_public_matrices_keep_every_machine_part_and_one():
    for path in (PUBLIC / "grouping").glob("A*.txt"):
        sizes, *lines = [line.split() for line in path.read_text().splitlines() if line.strip() and line[0] != "#"]
        shop = read(path)
        assert [len(shop.machines), len(shop.parts)] == [int(size) for size in sizes]
        ones = {(f"M{line[0]}", f"P{part}") for line in lines for part in line[1:]}
        assert {(row["machine"], row["part"]) for row in shop.rows("operations")} == ones


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="needs the public benchmark data")
@pytest.mark.parametrize("name", ["nug12", "tho30", "ste36a"])
def test_the_public_grids_are_found_again(tmp_path, name):
    settings = json.loads((PUBLIC / "layout" / f"{name}.json").read_text())["settings"]
    known = read(PUBLIC / "layout" / f"{name}.json")
    length, flows = settings["floor_length"], trips(known)
    matrix = [[flows.get((one, other), 0) for other in known.machines] for one in known.machines]
    distances = rectilinear([(at % length, at // length) for at in range(len(matrix))])
    shop = read_text(tmp_path, qaplib_text(matrix, distances), "grid.dat")
    assert trips(shop) == flows
    assert {shop.setting("floor_length"), shop.setting("floor_width")} == {length, settings["floor_width"]}
