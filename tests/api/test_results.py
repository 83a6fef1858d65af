"""Saving, opening and verifying results."""

import json
from pathlib import Path

import pytest

import cellwright
from cellwright import ShopError
from cellwright.saving.result_file import digest_of

RELEASED = sorted((Path(__file__).parents[1] / "released").glob("*.json"))


def saved_with(result, folder, edit, sealed=False):
    saved = json.loads(json.dumps(result.to_dict()))
    edit(saved)
    if sealed:  # As a forger would, so that only the costing can tell.
        saved["digest"] = digest_of({name: value for name, value in saved.items() if name != "digest"})
    (folder / "result.json").write_text(json.dumps(saved, sort_keys=True))
    return folder


def swap_two_machines(saved):
    first, second = saved["design"]["machines"][:2]
    first["machine"], second["machine"] = second["machine"], first["machine"]


def stack_two_machines(saved):
    first, second = saved["design"]["machines"][:2]
    first.update(x=second["x"], y=second["y"])


def test_a_saved_result_opens_whole_and_earlier_ones_are_kept(solved, tmp_path):
    (tmp_path / "result.json").write_text("an earlier result")
    assert [path.name for path in solved.save(tmp_path)] == [
        f"result.{kind}" for kind in ("json", "xlsx", "html", "svg", "dxf")
    ]
    assert (tmp_path / "result-1.json").read_text() == "an earlier result"
    opened = cellwright.load(tmp_path)
    assert opened == solved
    assert opened.shop == cellwright.read("small-reliable-layout") == cellwright.read(tmp_path / "result.json")
    assert opened.options["seed"] == 0
    assert opened.versions["cellwright"] == cellwright.__version__
    assert cellwright.verify(tmp_path) == []
    for design in (tmp_path, tmp_path / "result.json", tmp_path / "result.xlsx", opened, opened.tables):
        assert cellwright.evaluate(opened.shop, design).costs == pytest.approx(solved.costs)


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)
def test_results_of_released_formats_open_and_hold(path):
    saved = json.loads(path.read_text())
    assert cellwright.verify(path) == []
    opened = cellwright.load(path).to_dict()
    assert all(opened[name] == value for name, value in saved.items() if name not in ("format", "digest"))


def test_a_saved_result_given_as_the_shop_keeps_the_model_it_was_solved_with(command):
    saved = json.loads((RELEASED[0].parent / "format-1-grouping.json").read_text())
    for own in ({"model": "reliable-layout"}, {}):
        shop = {name: value for name, value in saved["shop"].items() if name != "model"} | own
        Path("result.json").write_text(json.dumps(saved | {"shop": shop}))
        assert cellwright.read("result.json").model == "grouping"
        assert json.loads(command("evaluate", "result.json", "result.json", "--json")[1])["model"] == "grouping"


def test_laying_the_file_out_anew_is_no_tampering(solved, tmp_path):
    assert cellwright.verify(saved_with(solved, tmp_path, lambda saved: None)) == []


@pytest.mark.parametrize(
    ("edit", "said"),
    [
        (lambda saved: saved.update(objective=1.0), "objective is saved as 1.0"),
        (lambda saved: saved["costs"].update(dict.fromkeys(saved["costs"], 7.0)), "is saved as 7.0"),
        (lambda saved: saved.update(bound=9999.0), "passes the design"),
        (lambda saved: saved.update(bound=5.0), "status is saved as optimal"),
        (lambda saved: saved["shop"]["demand"][0].update(quantity=5000), "objective is saved as"),
        (lambda saved: saved["design"]["machines"].pop(), "M6"),
        (swap_two_machines, "objective is saved as"),
        (stack_two_machines, "breaks a rule"),
    ],
)
def test_costing_again_finds_tampering(solved, tmp_path, edit, said):
    assert said in " ".join(cellwright.verify(saved_with(solved, tmp_path, edit, sealed=True)))


def test_the_digest_finds_edits_that_costing_cannot(solved, tmp_path):
    (fault,) = cellwright.verify(saved_with(solved, tmp_path, lambda saved: saved.update(bound_source="trust me")))
    assert "changed after it was saved" in fault


@pytest.mark.parametrize(
    ("edit", "said"),
    [
        (lambda saved: saved.update(format=3), "Upgrade"),
        (lambda saved: saved.pop("kind"), "is no result"),
        (lambda saved: saved.pop("design"), "design missing or malformed"),
        (lambda saved: saved.update(costs=[1], objective="12"), "objective, costs missing or malformed"),
    ],
)
def test_a_damaged_file_is_named_as_such(solved, tmp_path, edit, said):
    with pytest.raises(ShopError, match=said):
        cellwright.load(saved_with(solved, tmp_path, edit))
