"""What each release offered and saved still works. Its results are opened in api/test_results.py."""

import json
import shutil
from pathlib import Path

import pytest
from interface import interface

import cellwright

RELEASES = sorted(path for path in (Path(__file__).parent / "released").iterdir() if path.is_dir())
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def test_names_parameters_and_defaults_are_kept(release):
    now = interface()
    for name, parameters in json.loads((release / "interface.json").read_text()).items():
        assert [one for one in now[name] if one in parameters] == parameters, name


def test_saved_shops_and_workbooks_open(release):
    shop = cellwright.read(release / "shop.json")
    assert cellwright.read(release / "shop.xlsx") == cellwright.read(release / "shop-csv") == shop
    assert cellwright.evaluate(shop, release / "result.xlsx").status == "feasible"


def test_a_study_resumes_with_no_run_repeated(release, monkeypatch, tmp_path):
    monkeypatch.setattr("cellwright.studies.study_pictures", lambda *_: {})
    monkeypatch.setattr("cellwright.studies.run_trials", lambda *_: pytest.fail("a run was repeated"))
    done = cellwright.study(release / "study.toml", out=shutil.copytree(release / "study", tmp_path / "study"))
    assert list(done.runs["status"]) == ["feasible"] * 2
