"""docs/data.md says what the schema and the limits are."""

import re
from pathlib import Path

import pytest
from shop_files import read_text

from cellwright.instances import limits
from cellwright.instances.schema import FORMAT, OWN_SETTINGS, TABLES

PAGE = (Path(__file__).parents[2] / "docs" / "data.md").read_text(encoding="utf-8")


def section(heading):
    return re.search(rf"^#+ {heading}\n(.*?)(?=^##|\Z)", PAGE, re.M | re.S)[1]


def table_in(heading):
    lines = [line for line in section(heading).splitlines() if line.startswith("|")]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines[2:]]


def described(field):
    default = {"None": "", "True": "true", "False": "false"}.get(str(field.default), str(field.default))
    return [f"`{field.name}`", str(field.kind), "required" if field.required else default, field.meaning]


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_each_table(table):
    assert table_in(table.name) == [described(field) for field in table.columns.values()]
    assert f"Key: {', '.join(field.name for field in table.keys)}." in section(table.name)


def test_settings_and_format():
    assert table_in("Settings") == [described(field) for field in OWN_SETTINGS.values()]
    assert f"This is format {FORMAT}." in PAGE


def test_limits():
    sizes = [f"{size // 2**20} MB" for size in (limits.FILE_BYTES, limits.UNPACKED_BYTES)]
    counts = [limits.ROWS, limits.CELLS, limits.SHEET_REACH, limits.PERIODS, limits.FLOOR_SQUARES]
    counts += [limits.CELL_COUNT, limits.TEXT_LENGTH]
    expected = [*sizes, *(f"{count:,}" for count in counts), f"{limits.MAGNITUDE:g}", f"{limits.PROBLEMS:,}"]
    assert [limit for _, limit in table_in("Limits")] == expected


def test_each_sample_has_the_shape_that_it_stands_for(tmp_path):
    samples = {shape: rows for shape, rows, _ in table_in("Single files") if rows.count(",") > 1 or ";" in rows}
    assert len(samples) == 10
    for shape, rows in samples.items():
        options = {"closeness": {"A": 4}, "columns": {"rows": "part"} if shape == "matrix of times" else {}}
        assert shape in read_text(tmp_path, "\n".join(re.findall("`(.*?)`", rows)), **options).origin
