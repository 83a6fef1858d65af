"""Input past a limit is refused by name, in a process that has too little memory to take it in."""

import subprocess
import sys
import zipfile

import pytest
from shop_files import FILES, read_text, refusal

from cellwright import check
from cellwright.instances import Shop, generate, limits

CAPPED_READER = """
import resource, sys
import openpyxl
from cellwright.instances import ShopError, read

with open("/proc/self/statm") as sizes:
    cap = int(sizes.read().split()[0]) * resource.getpagesize() + 400 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sys.argv[1:]:
    try:
        print(read(path))
    except ShopError as error:
        print(error.problems[-1])
"""


def save_with_sheet(path, pieces):
    sheet = "xl/worksheets/sheet1.xml"
    with (
        zipfile.ZipFile(FILES / "from-to-chart.xlsx") as original,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name in set(original.namelist()) - {sheet}:
            archive.writestr(name, original.read(name))
        with archive.open(sheet, "w") as member:
            member.write(original.read(sheet).partition(b"<sheetData>")[0] + b"<sheetData>")
            member.writelines(pieces)
            member.write(b"</sheetData></worksheet>")


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory in a way that only Linux enforces")
def test_oversized_files_are_refused_under_a_memory_cap(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**32)
    save_with_sheet(tmp_path / "packed.xlsx", [b" " * 2**20] * (limits.UNPACKED_BYTES // 2**20 + 1))
    save_with_sheet(tmp_path / "long.xlsx", [b"<row><c><v>1</v></c></row>" * (limits.ROWS + 100)])
    (tmp_path / "long.csv").write_text("part,routing\n" + "A,Saw\n" * 8 * limits.ROWS)
    (tmp_path / "wide.csv").write_text("1," * 5_000_000)
    (tmp_path / "long.json").write_text('{"machines": [' + "{}," * 10_000_000 + "{}]}")
    (tmp_path / "classic.txt").write_text("1 999999999\n1 1")
    (tmp_path / "qaplib.dat").write_text("999999\n0 1\n1 0")
    expected = {
        "huge.csv": "larger than the limit of 64 MB",
        "packed.xlsx": "beyond the limit of 128 MB",
        "long.xlsx": "more rows than the limit",
        "long.csv": "more rows than the limit",
        "wide.csv": "longer than the limit",
        "long.json": "more rows than the limit",
        "classic.txt": "beyond the limit",
        "qaplib.dat": "more flows than the limit",
    }
    command = [sys.executable, "-c", CAPPED_READER, *(tmp_path / name for name in expected)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    for line, (name, message) in zip(lines, expected.items(), strict=True):
        assert name in line
        assert message in line


def test_periods_and_floor_area_are_allowed_up_to_their_limits():
    def shop(periods, length):
        flows = [{"from": "A", "to": "B", "period": period, "trips": 1} for period in range(periods)]
        return Shop.from_dict({"flows": flows, "settings": {"floor_length": length, "floor_width": 500}})

    assert len(shop(limits.PERIODS, limits.FLOOR_SQUARES // 500).periods) == limits.PERIODS
    assert "periods are more than the limit" in refusal(shop, limits.PERIODS + 1, 1)
    lacking = check(shop(1, limits.FLOOR_SQUARES // 500 + 1))
    assert any("squares, beyond the limit" in lack for lack in lacking["dynamic-layout"])
    assert lacking["facility-layout"] == []


def test_a_file_that_is_wrong_throughout_is_given_up_on(tmp_path):
    text = "part,qty,routing\n" + "".join(f"P{number},-1,Saw\n" for number in range(3 * limits.PROBLEMS))
    *problems, last = refusal(read_text, tmp_path, text).splitlines()
    assert len(problems) == limits.PROBLEMS
    assert last.startswith("shop.csv: Stopped checking")


def test_sizes_past_the_limits_are_not_drawn():
    assert "beyond the limit" in refusal(generate, "group-layout", parts=200_000, periods=1000)
    assert "beyond the limit" in refusal(generate, "grouping", machines=10**9)
