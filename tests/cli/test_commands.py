"""The command line."""

import json
import os
import subprocess
from contextlib import suppress
from pathlib import Path

import highspy
import pytest
from commands import COMMAND

import cellwright
from cellwright.registry import MODELS

SHAPES = sorted((Path(__file__).parents[3] / "shared" / "files").glob("*"))


def test_solve_prints_cells_floor_routes_costs_and_certificate(command):
    status, printed, _ = command("solve", "golmohammadi2019", "--target", 1945, "--out", "out")
    assert status == 0
    for expected in ("Cells", "Floor", "Routes", "inter cell", "lower bound", "gap", "1,945", "M12:"):
        assert expected in printed
    assert command("verify", "out")[0] == 0
    Path("out/result.html").unlink()
    assert command("report", "out")[0] == 0
    assert "1,945" in Path("out/result.html").read_text(encoding="utf-8")
    Path("out/result.json").write_text(Path("out/result.json").read_text().replace("1945.0", "1900.0"))
    assert command("verify", "out")[0] == 1


def test_json_is_one_object_and_no_design_is_status_one(command):
    status, printed, _ = command("solve", "golmohammadi2019", "--set", "cells=2", "--json")
    answer = json.loads(printed)
    assert (status, answer["status"], answer["design"], answer["costs"]) == (1, "infeasible", {}, {})
    assert answer["objective"] is answer["bound"] is answer["gap"] is None


@pytest.mark.parametrize("path", SHAPES, ids=lambda path: path.name)
def test_one_shop_in_every_shape_has_one_optimum(command, path):
    floor = ("cells=2", "max_cell_size=3", "floor_length=3", "floor_width=3")
    _, printed, said = command("solve", path, "--model", "dynamic-layout", "--json", *(f"--set={one}" for one in floor))
    assert (json.loads(printed)["objective"], json.loads(printed)["status"]) == (19010, "optimal")
    assert path.name in said


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("solve", "missing.xlsx"), "missing.xlsx"),
        (("solve", "rabbani2014", "--set", "cells"), "NAME=VALUE"),
        (("solve", "rabbani2014", "--set", "cells=many"), "cells"),
        (("solve", "rabbani2014", "--time-limit", "soon"), "--time-limit"),
        (("solve", "rabbani2014", "--start", "missing.csv"), "missing.csv"),
        (("verify", "missing"), "--out"),
        (("export", "rabbani2014", "model.txt"), ".mps or .lp"),
        (("generate", "grouping", "--locations", 3), "locations"),
        (("template", "layout"), "group-layout"),
        (("study", "missing.toml"), "kia2014"),
    ],
)
def test_bad_input_is_status_two_with_a_message(command, arguments, said):
    status, printed, complaint = command(*arguments)
    assert (status, printed) == (2, "")
    assert said in complaint


def test_evaluate_costs_a_typed_layout_and_lists_broken_rules(command):
    squares = [2, 13, 23, 8, 6, 12, 7, 1, 18, 17, 22, 3]
    cells = [1, 3, 3, 3, 2, 2, 2, 1, 3, 2, 2, 3]
    rows = [f"M{at + 1};{cells[at]};{square % 5};{square // 5}\n" for at, square in enumerate(squares)]
    Path("today.csv").write_text("Machine;Cell;X;Y\n" + "".join(rows))
    status, printed, _ = command("evaluate", "golmohammadi2019", "today.csv", "--json")
    assert (status, json.loads(printed)["objective"]) == (0, 1945)
    status, printed, _ = command("evaluate", "golmohammadi2019", "today.csv", "--set", "max_cell_size=4")
    assert status == 1
    assert "breaks the shop's rules" in printed


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_an_exported_model_reads_back_to_the_same_optimum(command, suffix):
    assert command("export", "rabbani2014", f"model{suffix}")[0] == 0
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.readModel(f"model{suffix}")
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(340)


def test_explain_lists_each_family_with_its_rewrites(command):
    printed = command("explain", "small-reliable-layout", "--formulation", "paper")[1]
    explained = cellwright.explain("small-reliable-layout", formulation="paper")
    assert all(word in printed for word in ("either-or", "absolute value", "product", "largest m"))
    assert f"{explained['rows'].sum():,} rows" in printed


@pytest.mark.parametrize("model", MODELS)
def test_a_template_is_ready_for_its_model_and_converts_without_loss(command, model):
    assert command("template", model)[0] == 0
    assert f"{model}: ready" in command("check", f"{model}.xlsx")[1]
    assert command("convert", f"{model}.xlsx", "folder")[0] == command("convert", "folder", "shop.json")[0] == 0
    assert cellwright.read("shop.json") == cellwright.template(model)
    assert "--force" in command("template", model)[2]


def test_generate_follows_its_seed(command):
    first, again, other = (command("generate", "grouping", "--machines", 7, "--seed", seed)[1] for seed in (1, 1, 2))
    assert first == again != other
    assert len(cellwright.Shop.from_dict(json.loads(first)).machines) == 7


def test_examples_are_listed_with_their_notes(command):
    printed = command("examples")[1]
    assert all(name in printed for name in cellwright.examples())
    assert "assumed" in printed


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_terminal_sees_live_progress():
    ours, theirs = os.openpty()
    arguments = ["solve", "large-reliable-layout", "--method", "search", "--stagnation", "0.5"]
    environment = {**os.environ, "TERM": "xterm"}
    seen = b""
    with subprocess.Popen([*COMMAND, *arguments], stdout=subprocess.DEVNULL, stderr=theirs, env=environment):
        os.close(theirs)
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                seen += chunk
    os.close(ours)
    assert all(word in seen for word in (b" s ", b"best", b"bound", b"gap", b"%"))
