"""The model of docs/adding-a-model.md, added to a copy of the source as that page says."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
USE = """
from itertools import product
import pytest
import cellwright
from cellwright.cli import app

shop, toy = cellwright.read("small-reliable-layout").with_settings(cells=2, max_cell_size=4), {"model": "fewest-moves"}
tried = (
    cellwright.evaluate(shop, {"machines": [dict(machine=i, cell=c) for i, c in zip(shop.machines, cells)]}, **toy)
    for cells in product((1, 2), repeat=len(shop.machines))
)
least = min(one.objective for one in tried if not one.violations)
for method, formulation in (("hybrid", "tight"), ("exact", "paper")):
    result = cellwright.solve(shop, method=method, formulation=formulation, **toy)
    assert (result.status, result.objective, result.bound_source) == ("optimal", least, "paper MILP (highs)"), result
result.save("moves")
assert cellwright.load("moves") == result
assert cellwright.verify("moves") == []
assert app(["report", "moves"], standalone_mode=False) == 0
assert "<svg" in open("moves/result.html", encoding="utf-8").read()
assert "cell size" in list(cellwright.explain(shop, **toy)["name"])
crowded = cellwright.solve(shop, settings={"max_cell_size": 2}, **toy)
assert crowded.status == "infeasible"
assert '"one cell a machine" and "cell size" together' in crowded.notes[-1]
model = cellwright.formulate(shop, **toy)
model.add("second", model["joins"]["M1", 2] == 1)
assert cellwright.solve(model).design["machines"][0] == {"machine": "M1", "cell": 2}

for missing, call in {
    "no search": lambda: cellwright.solve(shop, method="search", **toy),
    "no encoding": lambda: cellwright.study({"shops": [shop], "methods": ["ga"], **toy}),
    "one objective": lambda: cellwright.pareto(shop, **toy),
    "no generator": lambda: cellwright.template(**toy),
}.items():
    with pytest.raises(cellwright.ShopError, match=missing):
        call()
"""


def test_a_folder_and_a_registry_line_make_a_model(tmp_path):
    package = tmp_path / "cellwright"
    for folder in tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"].values():
        shutil.copytree(ROOT / folder, package / folder.removeprefix("api"), ignore=shutil.ignore_patterns("*.nb?"))
    page = (ROOT / "docs" / "adding-a-model.md").read_text(encoding="utf-8")
    (path, model), (_, line) = re.findall(r"^```(?:py|text)\n# (\S+)\n(.*?)^```", page, re.M | re.S)
    (package / path).parent.mkdir()
    (package / path).write_text(model)
    registry = package / "registry.py"
    registry.write_text(registry.read_text().replace("REGISTRY = (\n", f"REGISTRY = (\n{line}"))

    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", USE], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
