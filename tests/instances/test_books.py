"""Workbooks, CSV folders and DataFrames, read and written."""

import datetime
import json

import pandas as pd
import pytest
from openpyxl import load_workbook
from shop_files import FILES, quantities, refusal, routes, save_workbook, trips

from cellwright.instances import Shop, ShopError, atomic_write, read, read_tables, write, write_workbook

OPERATIONS = [["Part", "Step", "Machine"], ["A", 1, "Saw"], ["A", 2, "Mill"], [12, 1, "Mill"]]
NAMES = ["0012", "12", "NA", "nan", "TRUE", "1e3", "1,5", "=1+1", "-5", "@x", "'quoted", "'=x", '="7"', "#N/A", "#1"]
NAMES += [
    'a;b,"c"|d',
    "two\nlines",
    "a\tb",
    "Fräse 旋盤",
    "machine",
    "_x000A_",
    "a\n```",
    "(old)",
    "Saw",
    "SAW",
    "Total",
]
AWKWARD = {
    "note": "=HYPERLINK(1); with, commas",
    "settings": {"cells": 2, "stock": False, "objective": "idle", "mission_time": 1.234, "capacity": 0.1 + 0.2},
    "machines": [{"machine": name} for name in NAMES],
    "parts": [{"part": "=A1", "holding_cost": 1e-7}, {"part": "idle"}, {"part": "Total", "holding_cost": 1e-7}],
    "operations": [{"part": "=A1", "step": at, "machine": name, "time": 1.125} for at, name in enumerate(NAMES)],
    "demand": [{"part": "=A1", "period": 2025, "quantity": 123456789012345}],
    "flows": [{"from": "12", "to": "0012", "period": 2026, "trips": 0}],
    "locations": [{"location": "L1", "x": -1.5, "y": 0}, {"location": "2"}],
    "distances": [{"from": "L1", "to": "2", "distance": 3}],
    "pins": [{"machine": "12", "cell": 1}, {"machine": "NA", "period": 2025, "x": 0, "y": 1}],
    "blocked": [{"location": "2"}, {"x": 0, "y": 0}],
    "pairs": [{"machine": "12", "other": "NA", "rule": "apart"}],
}


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ""])
def test_writing_loses_nothing(tmp_path, suffix):
    unlisted = {"operations": AWKWARD["operations"]}
    for shop in (Shop.from_dict(AWKWARD), Shop.from_dict(unlisted), read("kia2014-1"), read("golmohammadi2019")):
        write(shop, tmp_path / f"shop{suffix}")
        assert read(tmp_path / f"shop{suffix}").to_dict() == shop.to_dict()


def test_text_is_never_written_as_a_formula(tmp_path):
    write(Shop.from_dict(AWKWARD), tmp_path / "shop.xlsx")
    write(Shop.from_dict(AWKWARD), tmp_path / "shop")
    assert {cell.data_type for cell in load_workbook(tmp_path / "shop.xlsx")["machines"]["A"]} == {"s"}
    lines = (tmp_path / "shop" / "machines.csv").read_text(encoding="utf-8").splitlines()
    assert not [line for line in lines if line.lstrip('"').startswith(("=", "+", "-", "@"))]


def test_a_newer_format_is_refused_before_anything_else(tmp_path):
    sheets = {"operations": [["what", "comes"], ["next", 1]], "settings": [["format", 3], ["novelty", 1]]}
    assert refusal(read, save_workbook(tmp_path / "shop.xlsx", sheets)).splitlines() == [
        "shop.xlsx: This shop has format 3, and this cellwright reads up to 2. Upgrade cellwright."
    ]


def test_a_folder_keeps_other_files_and_loses_stale_tables(tmp_path):
    (tmp_path / "budget.csv").write_text("mine")
    write(read("kia2014-1"), tmp_path)
    write(read("rabbani2014"), tmp_path)
    assert read(tmp_path) == read("rabbani2014")
    assert (tmp_path / "budget.csv").read_text() == "mine"


@pytest.mark.parametrize("name", ["machines.csv", "settings.csv", "Routings.csv"])
def test_a_table_that_the_user_made_is_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert name in refusal(write, read("rabbani2014"), tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def interrupted():
        with atomic_write(path) as temporary:
            temporary.write_text("new")
            raise KeyboardInterrupt

    path = tmp_path / "shop.json"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
    assert "Cannot write" in refusal(write, read("rabbani2014"), path / "inside.xlsx")
    assert "folder of CSV files" in refusal(write, read("rabbani2014"), tmp_path / "shop.csv")


def test_a_saved_result_gives_its_shop(tmp_path):
    (tmp_path / "result.json").write_text(json.dumps({"objective": 1, "shop": read("rabbani2014").to_dict()}))
    assert read(tmp_path / "result.json") == read("rabbani2014")


def test_a_workbook_as_an_engineer_keeps_it(tmp_path):
    sheets = {
        "Read me": [["Figures for the new hall"]],
        "Routings": [["Routes"], [], [None, "Part", "Route"], [None, "A", "Saw > Mill"], [None, 12, "Mill"]],
        "Machines": [["Machines"], ["Name", "Capacity (h)"], ["Saw", 100], ["Mill", "80,5"], ["Total", 180.5]],
        "Demand": [["Part", 2025, 2026], ["A", 5, 6], ["12", 7, 0]],
        "Distances": [[None, "L1", "L2"], ["L1", 0, 4], ["L2", 0, 0]],
        "Settings": [["Value", "Setting"], [3, "Max cell size"], ["no", "Stock"]],
    }
    shop = read(save_workbook(tmp_path / "hall.xlsx", sheets))
    assert routes(shop) == {"A": ["Saw", "Mill"], "12": ["Mill"]}
    assert [row["capacity"] for row in shop.rows("machines")] == [100, 80.5]
    assert [row["quantity"] for row in shop.rows("demand")] == [5, 6, 7, 0]
    assert [row["distance"] for row in shop.rows("distances")] == [4, 0]
    assert (shop.name, shop.periods, shop.setting("max_cell_size"), shop.setting("stock")) == (
        "hall",
        (2025, 2026),
        3,
        False,
    )
    assert "unused sheets: 'Read me'" in shop.origin


def test_cells_are_read_as_they_are_shown(tmp_path):
    def change(sheet):
        sheet.merge_cells("A2:A3")
        sheet["A4"].number_format = "0000"
        sheet["Z9000"].number_format = "0.0"

    shop = read(save_workbook(tmp_path / "shop.xlsx", {"Parts": OPERATIONS}, change))
    assert routes(shop) == {"A": ["Saw", "Mill"], "0012": ["Mill"]}


def test_problems_of_all_sheets_come_at_once_with_sheet_and_row(tmp_path):
    sheets = {
        "Operations": [*OPERATIONS, [datetime.date(2003, 1, 2), 1, "Saw"]],
        "Demand": [["Forecast"], ["part", "quantity"], ["A", "=2*3"], ["B", 1], [12, "#DIV/0!"]],
        "Machines": [["machine", "capacty"], ["Saw", 1], ["Mill", 1]],
        "Settings": [["cels", 2], ["stock", True], ["stock", False]],
    }
    problems = refusal(read, save_workbook(tmp_path / "shop.xlsx", sheets))
    for expected in (
        "sheet Operations, row 5: part is a date",
        "sheet Demand, row 3: quantity is a formula with no saved result",
        "sheet Demand, row 4: unknown part 'B'",
        "sheet Demand, row 5: quantity is the spreadsheet error #DIV/0!",
        "sheet Machines, row 1: there is no column 'capacty'",
        "sheet Settings, row 1: there is no setting 'cels'",
        "sheet Settings, row 3: the setting 'stock' is a duplicate",
    ):
        assert expected in problems


def test_sheets_that_are_misspelled_or_rivals_are_named(tmp_path):
    path = save_workbook(tmp_path / "shop.xlsx", {"operations": OPERATIONS, "demnad": [["part", "qty"], ["A", 1]]})
    assert "no table 'demnad'. Did you mean demand?" in refusal(read, path)
    assert quantities(read(path, columns={"demnad": "demand"})) == {"A": 1}
    save_workbook(path, {"Old": OPERATIONS, "New": OPERATIONS[:2]})
    assert "Old, New could each hold the shop" in refusal(read, path)
    assert read(path, columns={"New": "operations"}).parts == read(path, columns={"Old": "ignore"}).parts == ("A",)


def test_dataframes_give_the_same_shop_as_files():
    document = read("rabbani2017-2").to_dict()
    frames = {name: pd.DataFrame(value) if isinstance(value, list) else value for name, value in document.items()}
    frames["machines"] = frames["machines"].set_index("machine")
    assert read(frames) == read("rabbani2017-2")
    reference = read(FILES / "reference.json")
    assert routes(read(pd.read_csv(FILES / "column-per-step.csv", dtype=str, na_filter=False))) == routes(reference)
    assert trips(read(pd.read_excel(FILES / "from-to-chart.xlsx", header=None, engine="openpyxl"))) == trips(reference)


def test_a_dataframe_may_be_a_matrix_or_have_gaps():
    ones = [[1, 0, 1], [1, 1, 0]]
    assert routes(read(pd.DataFrame(ones)))["P3"] == ["M1"]
    assert routes(read(pd.DataFrame(ones, index=["Saw", "Mill"], columns=list("ABC")).astype(bool)))["C"] == ["Saw"]
    assert routes(read(pd.DataFrame(ones, index=[7, 9], columns=[10, 20, 40])))["40"] == ["7"]
    gaps = pd.DataFrame({"part": [1, 2], "step 1": [5, 6], "step 2": [6, None], "qty": [3, None]}, index=[8, 3])
    assert refusal(read, gaps) == "DataFrame, row 2: quantity is missing. Fill it in, or remove the row."
    assert routes(read(gaps.drop(columns="qty"))) == {"1": ["5", "6"], "2": ["6"]}


def test_a_design_is_read_from_any_container(tmp_path):
    machines = [{"machine": "0012", "cell": 1, "x": 0, "y": 2}, {"machine": "=Saw", "cell": 2, "x": 1, "y": 0}]
    design = {"machines": machines, "plan": [{"part": "12", "demand": 5, "made": 4.5}]}
    write_workbook(design | {"notes": [{"status": "fine"}], "empty": []}, tmp_path / "design.xlsx")
    (tmp_path / "result.json").write_text(json.dumps({"design": design}))
    (tmp_path / "today.csv").write_text("Our hall\nWork centre;CELL;X;Y\n0012;1;0;2,0\n=Saw;2;1;0")
    assert read_tables(tmp_path / "design.xlsx") == read_tables(tmp_path / "result.json") == design
    assert read_tables(tmp_path / "today.csv") == read_tables(tmp_path) == {"machines": machines}
    for path in (FILES / "edge-list.csv", FILES / "missing.csv", FILES / "from-to-chart.xlsx"):
        with pytest.raises(ShopError):
            read_tables(path)
