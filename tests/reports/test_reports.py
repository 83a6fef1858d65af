"""The page, the pictures, the workbook and the terminal."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest
from matplotlib.figure import Figure

import cellwright
from cellwright.reports import terminal
from cellwright.reports.arrangement import matrix_of
from cellwright.reports.page import page_of
from cellwright.reports.wording import percent

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
AWKWARD = ["<script>alert(1)</script>", "=1+1", "[red]x[/red]", "$a_b^$", "旋盤 & <b>", "_hidden"]
# Runs in the page, and leaves what it finds in the title.
PROBE = """<script>onload = () => { const all = (what) => [...document.querySelectorAll(what)];
document.title = JSON.stringify({
  sideways: document.documentElement.scrollWidth > innerWidth,
  pictures: all("figure svg").map((svg) => svg.getBoundingClientRect().width),
  fetched: performance.getEntriesByType("resource").length,
  scripts: all("script").length,
  words: all("svg text").map((text) => text.textContent),
  cut: all("svg text").filter((text) => { const [inner, outer] = [text, text.ownerSVGElement].map(
      (node) => node.getBoundingClientRect());
    return inner.left < outer.left - 1 || inner.right > outer.right + 1 || inner.bottom > outer.bottom + 1; }
  ).map((text) => text.textContent),
}); };</script>"""


def renamed(shop, names):
    text = json.dumps(shop.to_dict())
    for old, new in zip(shop.machines, names, strict=False):
        text = text.replace(json.dumps(old), json.dumps(new))
    return cellwright.Shop.from_dict({**json.loads(text), "name": AWKWARD[0]})


def quickly(shop):
    return cellwright.solve(shop, method="search", evaluations=20_000)


@pytest.fixture(scope="module")
def awkward():
    return quickly(renamed(cellwright.read("small-reliable-layout"), AWKWARD))


def in_browser(page, folder):
    """The page forbids scripts, so that line is lifted to let the probe in."""
    (folder / "probed.html").write_text(re.sub("<meta http-equiv[^>]*>", PROBE, page), encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={folder / 'profile'}"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND", "--window-size=1200,900", "--dump-dom"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    done = subprocess.run([BROWSER, *flags, (folder / "probed.html").as_uri()], capture_output=True, timeout=200)
    return json.loads(html.unescape(re.search("<title>(.*?)</title>", done.stdout.decode(), re.S)[1]))


@pytest.mark.parametrize(
    ("shop", "pictures"),
    [
        ("small-dynamic-layout", {"floor-1", "floor-3", "matrix-1", "loads-1", "costs", "history"}),
        ("small-reconfigurable", {"matrix-1", "loads-3", "costs"}),
        ("small-production-planning", {"matrix-1", "loads-1", "plan"}),
        ("small-group-layout", {"floor-1", "matrix-1", "loads-1", "plan"}),
        (cellwright.template("grouping"), {"matrix", "history"}),
    ],
    ids=["dynamic-layout", "reconfigurable", "production-planning", "group-layout", "grouping"],
)
def test_every_model_is_shown_whole(shop, pictures, tmp_path, capsys):
    result = quickly(shop)
    figures = result.figures()
    assert pictures <= figures.keys()
    assert all(isinstance(figure, Figure) for figure in figures.values())
    result.save(tmp_path)
    assert (tmp_path / "result.html").read_text(encoding="utf-8").count("<svg") == len(figures)
    assert result.design.keys() < set(openpyxl.load_workbook(tmp_path / "result.xlsx").sheetnames)
    assert cellwright.evaluate(result.shop, tmp_path / "result.xlsx").objective == pytest.approx(result.objective)
    terminal.show(result)
    assert "from the best" in capsys.readouterr().out or result.status == "optimal"


def test_the_matrix_is_block_diagonal_and_holds_the_chosen_routes(solved):
    matrix = matrix_of(solved, 1)
    for side in (matrix.machines, matrix.parts):
        assert [cell for cell, _ in side] == sorted(cell for cell, _ in side)
    chosen = {(row["part"], row["route"]) for row in solved.design["routes"]}
    used = {
        (row["machine"], row["part"]) for row in solved.shop.rows("operations") if (row["part"], row["route"]) in chosen
    }
    assert {(matrix.machines[row][1], matrix.parts[column][1]) for row, column in matrix.ones} == used


def test_the_cells_name_what_machines_are_modified_to():
    result = cellwright.load(Path(__file__).parents[1] / "released" / "format-1-reconfigurable.json")
    assert "M1 as M2" in page_of(result, brief=True)


def test_the_floor_marks_what_moved():
    shop = cellwright.read("small-dynamic-layout")
    standing = [
        {"machine": name, "cell": 1 + at // 3, "x": at % 3, "y": at // 3} for at, name in enumerate(shop.machines)
    ]
    rows = [{**row, "period": period} for period in shop.periods for row in standing]
    rows[-1]["x"] = 2
    figures = cellwright.evaluate(shop, rows).figures()
    assert ["moved here" in figures[f"floor-{period}"]._repr_svg_() for period in shop.periods] == [False, False, True]


def test_a_gap_is_never_rounded_down():
    assert [percent(share) for share in (0.012301, 0.05, 0.0000012)] == ["1.24%", "5.00%", "0.0002%"]


def test_users_text_stays_text(awkward, tmp_path, capsys):
    awkward.save(tmp_path)
    for page in ((tmp_path / "result.html").read_text(encoding="utf-8"), awkward._repr_html_()):
        assert "<script" not in page
        assert html.escape(AWKWARD[0]) in page
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "result.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    terminal.show(awkward)
    terminal.say("\x1b[2Jbell\a")
    printed = capsys.readouterr().out
    assert all(name in printed for name in [*AWKWARD, r"\x1b[2Jbell\x07"])


def test_a_page_in_a_hurry_says_what_it_left_out(solved):
    page = page_of(solved, deadline=0)
    assert "<svg" not in page
    assert "cellwright report" in page


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium or Chrome on the PATH")
def test_a_page_of_fifty_long_names_fits_a_real_browser_and_fetches_nothing(tmp_path):
    names = [*AWKWARD, *(f"Horizontal machining centre with pallet changer, line {at}" for at in range(44))]
    result = quickly(renamed(cellwright.generate("reliable-layout", machines=50), names))
    seen = in_browser(page_of(result), tmp_path)
    assert (seen["sideways"], seen["fetched"], seen["scripts"], seen["cut"]) == (False, 0, 1, [])
    assert len(seen["pictures"]) == len(result.figures())
    assert min(seen["pictures"]) > 300
    assert set(AWKWARD) <= set(seen["words"])
