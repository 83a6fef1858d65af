"""QAPLIB files of any distances, and from-to charts with a chart of distances."""

import csv
import random
from itertools import permutations, product

import pytest
from oracles.site_assignment import brute_force, distance_table
from shop_files import read_text, refusal, save_workbook, trips

import cellwright
from cellwright.choice import choose
from cellwright.instances import read, write

FLOWS = [["", "Saw", "Mill", "Drill"], ["Saw", 0, 10, 2], ["Mill", 1, 0, 7], ["Drill", 0, 3, 0]]
DISTANCES = [["", "A", "B", "C", "D"], ["A", 0, 5, 9, 4], ["B", 6, 0, 3, 8], ["C", 9, 2, 0, 7], ["D", 4, 8, 7, 0]]
# Saw at C, Mill at B and Drill at A: 10 x 2 + 2 x 9 + 1 x 3 + 7 x 6 + 3 x 5.
OPTIMUM = 98


def drawn_matrices(seed, size=4):
    draw = random.Random(seed)
    return [[[draw.choice([0, 2, 3, 7, 40]) for _ in range(size)] for _ in range(size)] for _ in range(2)]


def qap_optimum(first, second):
    pairs = list(product(range(len(first)), repeat=2))
    return min(sum(first[i][j] * second[at[i]][at[j]] for i, j in pairs) for at in permutations(range(len(first))))


def wrapped(head, matrices, width):
    numbers = [f"{value:4}" for matrix in matrices for row in matrix for value in row]
    return head + "\n".join(" ".join(numbers[at : at + width]) for at in range(0, len(numbers), width)) + "\n"


def save_folder(folder, sheets):
    for name, rows in sheets.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    return folder


def with_diagonal(chart, *entries):
    return [
        chart[0],
        *(
            [*row[:at], entry, *row[at + 1 :]]
            for at, (row, entry) in enumerate(zip(chart[1:], entries, strict=True), 1)
        ),
    ]


@pytest.mark.parametrize("width", [1, 3, 4, 8, 32])
@pytest.mark.parametrize("head", ["4\n\n", "  4\r\n", "4 578\n", "4 0\n", "4 578 560\n\n"])
def test_a_qaplib_file_keeps_its_optimum_however_it_is_wrapped(tmp_path, head, width):
    matrices = drawn_matrices(f"{head} {width}")
    shop = read_text(tmp_path, wrapped(head, matrices, width), "any.dat")
    assert shop.model == "site-assignment"
    assert brute_force(shop) == qap_optimum(*matrices)


@pytest.mark.parametrize("width", [4, 32])
def test_the_matrices_may_begin_on_the_line_of_the_size(tmp_path, width):
    matrices = drawn_matrices(width)
    assert brute_force(read_text(tmp_path, wrapped("4 ", matrices, width), "any.dat")) == qap_optimum(*matrices)


@pytest.mark.parametrize("order", [1, -1])
def test_the_matrix_that_keeps_all_apart_holds_the_distances(tmp_path, order):
    distances, flows = [[0, 5, 9], [6, 0, 3], [9, 3, 0]], [[0, 4, 0], [0, 0, 7], [0, 0, 0]]
    shop = read_text(tmp_path, wrapped("3\n", [distances, flows][::order], 3), "any.dat")
    assert trips(shop) == {("M1", "M2"): 4, ("M2", "M3"): 7}
    assert list(distance_table(shop).values()) == [entry for row in distances for entry in row]


def test_a_qaplib_matrix_may_be_all_zeros(tmp_path):
    matrices = [[[0] * 3] * 3, [[0, 5, 9], [5, 0, 3], [9, 3, 0]]]
    assert brute_force(read_text(tmp_path, wrapped("3\n", matrices, 3), "any.dat")) == 0


def test_a_qaplib_file_that_is_one_number_short_does_not_take_its_cost_for_an_entry(tmp_path):
    text = wrapped("4 578\n", drawn_matrices(1), 4).rstrip()[:-2]
    assert "32 numbers, and has 31" in refusal(read_text, tmp_path, text, "any.dat")


@pytest.mark.parametrize("text", ["2 4\n1 0 1 1\n0 1 1 0", "2 4\n1 1 3 4\n2 1 2 3"])
def test_a_machine_part_matrix_with_as_many_numbers_is_no_qaplib_file(tmp_path, text):
    assert read_text(tmp_path, text, "any.dat").model == "grouping"


def test_a_qaplib_grid_is_a_floor_and_a_set_of_locations_alike(tmp_path):
    matrices = [drawn_matrices(2)[0], [[0, 5, 5, 10], [5, 0, 10, 5], [5, 10, 0, 5], [10, 5, 5, 0]]]
    shop = read_text(tmp_path, wrapped("4\n", matrices, 4), "grid.dat")
    assert shop.model == "dynamic-layout"
    assert brute_force(shop) == qap_optimum(*matrices)
    assert choose(shop, None).notes == choose(shop, "site-assignment").notes == ()


@pytest.mark.parametrize("name", ["copy.json", "copy.xlsx", "copy"])
def test_diagonals_and_directions_survive_converting(tmp_path, name):
    matrices = drawn_matrices(3)
    write(read_text(tmp_path, wrapped("4\n", matrices, 4), "any.dat"), tmp_path / name)
    assert brute_force(read(tmp_path / name)) == qap_optimum(*matrices)


@pytest.mark.parametrize(
    "sheets",
    [
        {"flows": FLOWS, "distances": DISTANCES},
        {"From-to chart": FLOWS, "Distance chart": DISTANCES},
        {"Plant": [["Distances"], *DISTANCES, [], ["Trips"], *FLOWS]},
    ],
    ids=", ".join,
)
@pytest.mark.parametrize("form", ["workbook", "folder"])
def test_two_charts_are_a_site_assignment_shop(tmp_path, sheets, form):
    shop = read(save_folder(tmp_path, sheets) if form == "folder" else save_workbook(tmp_path / "two.xlsx", sheets))
    assert choose(shop, None).model.name == "site-assignment"
    assert (distance_table(shop)["A", "B"], distance_table(shop)["B", "A"], brute_force(shop)) == (5, 6, OPTIMUM)


def test_two_untitled_charts_need_a_word_on_which_is_which(tmp_path):
    path = save_workbook(tmp_path / "two.xlsx", {"Sheet1": FLOWS, "Sheet2": DISTANCES})
    assert "--column Sheet2=distances" in refusal(read, path)
    assert brute_force(read(path, columns={"Sheet2": "distances"})) == OPTIMUM


@pytest.mark.parametrize("filler", ["", 0, "-", "x"])
def test_half_a_distance_chart_stands_for_both_ways(tmp_path, filler):
    half = [["", "A", "B", "C"], ["A", filler, 5, 9], ["B", filler, filler, 3], ["C", filler, filler, filler]]
    shop = read(save_folder(tmp_path, {"flows": FLOWS, "distances": half}))
    assert list(distance_table(shop).values()) == [0, 5, 9, 5, 0, 3, 9, 3, 0]


def test_the_diagonal_of_the_trips_counts_beside_that_of_the_distances(tmp_path):
    flows, distances = with_diagonal(FLOWS, 2, "-", 0), with_diagonal(DISTANCES, 3, 3, 3, 3)
    shop = read(save_folder(tmp_path, {"flows": flows, "distances": distances}))
    assert brute_force(shop) == OPTIMUM + 2 * 3
    assert ("Saw", "Saw") not in trips(read(save_folder(tmp_path, {"distances": DISTANCES})))


def test_group_layout_says_that_it_leaves_the_diagonal_out():
    shop = read("small-group-layout")
    own = [{"from": shop.locations[0], "to": shop.locations[0], "distance": 4}]
    choice = choose(shop.to_dict() | {"distances": own}, None)
    assert not choice.problem.distance.diagonal().any()
    assert "the distance from a location to itself" in choice.notes[-1]


def test_todays_locations_are_read_beside_the_charts(tmp_path):
    today = [["Machine", "Bay"], ["Saw", "D"], ["Mill", "B"], ["Drill", "C"]]
    path = save_workbook(tmp_path / "plant.xlsx", {"Trips": FLOWS, "Distances": DISTANCES, "Current": today})
    choice = choose(path, None)
    assert (choice.model.name, choice.problem.current.tolist()) == ("site-assignment", [3, 1, 2])


@pytest.mark.parametrize("settings", [{"cells": 2}, {"floor_length": 3, "floor_width": 2}])
def test_a_shop_that_asks_for_cells_or_a_floor_keeps_its_model(tmp_path, settings):
    choice = choose(save_folder(tmp_path, {"flows": FLOWS, "distances": DISTANCES}), None, settings)
    assert choice.model.name == "dynamic-layout"
    assert any("--model site-assignment" in note for note in choice.notes)


def test_incomplete_distances_are_named(tmp_path):
    gappy = [["", "A", "B", "C"], ["A", 0, 5, ""], ["B", 5, 0, 3], ["C", "", 3, 0]]
    assert "none between 'A' and 'C'" in refusal(read, save_folder(tmp_path, {"flows": FLOWS, "distances": gappy}))
    shop = read(save_workbook(tmp_path / "plant.xlsx", {"Trips": FLOWS, "Metres apart": gappy}))
    assert "none between 'A' and 'C'" in choose(shop, None).notes[0]
    assert cellwright.check(shop)["site-assignment"]
