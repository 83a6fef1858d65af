"""An output that cannot be written costs no other, and no result."""

import errno
import json
import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

import cellwright
from cellwright import ShopError
from cellwright.instances import atomic_write
from cellwright.reports import page
from cellwright.reports.pictures.canvas import Picture
from cellwright.saving import outputs
from cellwright.studies import running

SHOP = "small-reliable-layout"
FILES = ["result.json", "result.xlsx", "result.html", "result.svg", "result.dxf"]
STUDY = {"shops": [SHOP], "methods": ["search"], "seeds": 2, "certify": 0}


@pytest.fixture(autouse=True)
def quick(monkeypatch, solved, tmp_path):
    """No run and one picture, as only the saving is under test."""
    pictures_of = page.pictures_of
    monkeypatch.setattr(page, "pictures_of", lambda record: {"costs": pictures_of(record)["costs"]})
    monkeypatch.setattr("cellwright.reports.pictures.floor.floor_picture", lambda _: Picture())
    monkeypatch.setattr("cellwright.solving.optimize", lambda *_: solved)
    monkeypatch.setattr(running, "optimize", lambda *_: solved)
    monkeypatch.chdir(tmp_path)
    yield
    assert list(tmp_path.rglob("*partial*")) == []


@pytest.fixture
def lock(monkeypatch):
    """As Windows treats a file that Excel has open."""
    locked = set()

    def guarded(call):
        def move(*paths, **more):
            if locked & {os.path.realpath(path) for path in paths}:
                raise PermissionError(errno.EACCES, "Permission denied")
            return call(*paths, **more)

        return move

    def hold(name):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text("earlier")
        locked.add(os.path.realpath(name))

    for name in ("rename", "replace", "unlink"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    return hold


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("obstacle", ["open", "folder"])
def test_a_file_that_cannot_be_written_goes_under_another_name(solved, lock, name, obstacle):
    lock(f"out/{name}") if obstacle == "open" else Path("out", name).mkdir(parents=True)
    other = name.replace(".", "-new.")
    with pytest.warns(UserWarning, match=f"{name} could not be written .*{obstacle}.*{other}"):
        paths = solved.save("out")
    assert [path.name for path in paths] == [other if one == name else one for one in FILES]
    assert cellwright.load(paths[0]) == solved
    assert obstacle == "folder" or Path("out", name).read_text() == "earlier"


@pytest.mark.parametrize("arguments", [("solve", SHOP), ("pareto", SHOP), ("evaluate", SHOP, "design.json")])
def test_commands_say_so_and_print_one_object(command, solved, lock, arguments):
    Path("design.json").write_text(json.dumps(solved.to_dict()))
    lock("out/result.xlsx")
    status, printed, said = command(*arguments, "--out", "out", "--json")
    assert status == 0
    assert json.loads(printed) == json.loads(Path("out/result.json").read_text())
    assert "result-new.xlsx" in json.loads(printed)["notes"][-1]
    assert "Warning: " in said
    assert "Saved result.json, result-new.xlsx, result.html, result.svg and result.dxf in out" in said
    status, printed, said = command("report", "out")
    assert (status, "result-new-2.xlsx" in printed, "another program" in said) == (0, True, True)


def test_a_fault_in_drawing_or_writing_costs_only_that_part(monkeypatch):
    monkeypatch.setattr(page, "pictures_of", lambda _: {"costs": lambda: 1 / 0})
    monkeypatch.setattr("cellwright.instances.workbooks._fill", lambda *_: [][0])
    with warnings.catch_warnings(record=True, action="error", category=UserWarning):
        result = cellwright.solve(SHOP, out="out")
    assert sorted(os.listdir("out")) == ["result.dxf", "result.html", "result.json", "result.svg"]
    assert "IndexError" in result.notes[-2]
    assert "no pictures" in result.notes[-1]
    assert cellwright.verify("out") == []


@pytest.mark.filterwarnings("ignore:.*could not be written")
@pytest.mark.parametrize("for_good", [False, True])
def test_a_folder_that_vanishes_during_the_run_costs_no_result(monkeypatch, solved, for_good):
    def run(*_):
        shutil.rmtree("drive")
        if for_good:
            Path("drive").touch()
        return solved

    monkeypatch.setattr("cellwright.solving.optimize", run)
    result = cellwright.solve(SHOP, out="drive/out")
    (saved,) = Path().rglob("result.json")
    assert sorted(os.listdir(saved.parent)) == sorted(FILES)
    assert cellwright.load(saved) == result
    assert (str(saved) in " ".join(result.notes)) == for_good


def test_with_no_room_anywhere_the_result_is_still_printed(command, monkeypatch, solved):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    status, printed, said = command("solve", SHOP, "--out", "out", "--json")
    assert (status, json.loads(printed)["objective"], "No space left" in said) == (2, solved.objective, True)
    assert os.listdir() == ["out"]
    with pytest.raises(ShopError, match="No space left"):
        solved.save("out")


@pytest.mark.parametrize("out", ["taken", "taken/out", "x" * 300], ids=["file", "under a file", "too long"])
@pytest.mark.parametrize("name", ["solve", "pareto", "evaluate", "study"])
def test_an_unusable_folder_is_refused_before_the_run(command, monkeypatch, solved, name, out):
    Path("taken").write_text(json.dumps(solved.to_dict()))
    Path("s.toml").write_text(f'shops = ["{SHOP}"]')
    for run in ("solving.optimize", "evaluation.evaluate", "studies.run_trials"):
        monkeypatch.setattr(f"cellwright.{run}", lambda *_, **__: pytest.fail("the run began"))
    arguments = {"evaluate": [SHOP, "taken"], "study": ["s.toml"]}.get(name, [SHOP])
    status, printed, said = command(name, *arguments, "--out", out)
    assert (status, printed, "Choose another for --out" in said) == (2, "", True)


def test_a_study_saves_all_else_and_resumes_from_a_run_under_another_name(monkeypatch, lock):
    monkeypatch.setattr("cellwright.reports.pictures.studies._comparison", lambda *_: 1 / 0)
    monkeypatch.setattr("cellwright.studies.run_trials", lambda *_: None)
    key = cellwright.study(STUDY, out="out").runs["run"][0]
    monkeypatch.setattr("cellwright.studies.run_trials", running.run_trials)
    Path(f"out/runs/{key}.json").mkdir()
    lock("out/summary.csv")
    with pytest.warns(UserWarning, match="could not be written") as said:
        done = cellwright.study(STUDY, out="out")
    assert all(name in " ".join(str(one.message) for one in said) for name in (key, "summary-new.csv", "gap.png"))
    assert {"summary-new.csv", "runs.csv", "study.xlsx"} <= set(os.listdir("out"))
    monkeypatch.setattr(running, "optimize", lambda *_: pytest.fail("a run was repeated"))
    with pytest.warns(UserWarning, match="could not be written"):
        assert list(cellwright.study(STUDY, out="out").runs["status"]) == list(done.runs["status"]) == ["optimal"] * 2


def test_a_study_outlives_its_folder(monkeypatch, solved):
    monkeypatch.setattr("cellwright.studies.study_pictures", lambda *_: {})

    def then_remove(*arguments):
        running.run_trials(*arguments)
        shutil.rmtree("out")

    monkeypatch.setattr("cellwright.studies.run_trials", then_remove)
    assert list(cellwright.study(STUDY, out="out").runs["status"]) == ["optimal"] * 2
    assert [cellwright.load(path) for path in Path("out/runs").iterdir()] == [solved] * 2


def test_the_partial_file_of_a_killed_process_is_removed_and_that_of_a_live_one_is_not(solved):
    script = "import os, cellwright.instances as i\nwith i.atomic_write('out/a.json') as p: p.touch(); os._exit(0)"
    subprocess.run([sys.executable, "-c", script], check=True)
    assert len(os.listdir("out")) == 1
    with atomic_write("out/b.json") as temporary:
        temporary.touch()
        solved.save("out")
    assert sorted(os.listdir("out")) == sorted([*FILES, "b.json"])


def test_a_read_only_file_on_windows_leaves_no_partial_file(monkeypatch, lock):
    def unless_read_only(path, unlink=os.unlink):
        if not os.stat(path).st_mode & 0o200:
            raise PermissionError(errno.EACCES, "Access is denied")
        unlink(path)

    lock("shop.json")
    Path("shop.json").chmod(0o444)
    monkeypatch.setattr(os, "unlink", unless_read_only)
    with pytest.raises(ShopError, match="Cannot write"):
        cellwright.write(cellwright.read(SHOP), "shop.json")


def test_a_tilde_is_the_home_folder_where_no_shell_expands_it(monkeypatch, solved, tmp_path):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    assert solved.save("~/out")[0] == tmp_path / "home" / "out" / "result.json"
    assert cellwright.load("~/out") == solved


def test_a_slower_machine_keeps_more_time_for_saving(monkeypatch):
    def kept(slowness):
        monkeypatch.setattr(outputs.timeit, "repeat", lambda *_, **__: [slowness * outputs.USUAL_LOOP_SECONDS])
        return outputs.seconds_to_save(cellwright.read("large-group-layout"))

    assert kept(3) == pytest.approx(3 * kept(1))
    assert kept(0.2) == kept(1) > 0
