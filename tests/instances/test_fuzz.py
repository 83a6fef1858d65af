"""Any input gives a shop or a ShopError. A shop that comes of it can be written and read back."""

import copy
import io
import random
import zipfile

import pandas as pd
import pytest
from shop_files import FILES

from cellwright.instances import Shop, ShopError, read, read_tables, write

SEED = 0
WORDS = ["part", "step", "machine", "routing", "qty", "period", "from", "to", "trips", "Step 1", "time 1", "route", "x"]
WORDS += ["Total", "format", "cells", "value", "setting", "name", "capacity", "Demand 2", "cell", "location", "rule"]
WORDS += ["M1", "M2", "P1", "P2", "M1 > M2", "M1-M2", ">", "-", "#", "# a", "#N/A", '=""', "'", '"', "()", "a b c", "é"]
NUMBERS = ["", "", "0", "1", "1", "2", "3", "-1", "1,5", "1.200", "1e999", "nan", "99999999999999999999", "²", "٣"]
VALUES = [None, True, -1, 0, 2, 0.5, float("nan"), float("inf"), 10**400, "", "M1", "\ud800", [], [1], {}, {"a": []}]
TEXTS = [path.read_bytes() for path in sorted(FILES.glob("*.[cj]s*"))]
TEXTS += [b"# c\n3 4\n1 1 3\n2 1 2\n3 3\n", b"2\n0 1\n1 0\n0 5\n5 0\n", b",A,B\nA,0,2\nB,3,0\n", b"1,0,1\n0,1,1\n"]


def attempt(function, *arguments):
    try:
        return function(*arguments)
    except ShopError as error:
        problems = error.problems
    assert problems
    assert all(problem.isprintable() for problem in problems)
    return None


def table(draw):
    width = draw.randint(1, 5)
    pools = [draw.choice([WORDS, NUMBERS, ["0", "1"], ["M1", "M2", "P1"]]) for _ in range(width)]
    rows = [[draw.choice(pool) for pool in pools] for _ in range(draw.randint(0, 4))]
    return [draw.sample(WORDS[: draw.choice([9, 30])], width)] * (draw.random() < 0.7) + rows


def csv_bytes(draw):
    delimiter = draw.choice(",;\t ")
    return "\n".join(delimiter.join(row) for row in table(draw)).encode()


def damaged(draw, content):
    for _ in range(draw.randint(1, 3)):
        start = draw.randint(0, len(content))
        patch = draw.choice([b"", b"\n", b",", b" ", draw.randbytes(1), draw.choice(WORDS + NUMBERS).encode()])
        content = content[:start] + patch + content[start + draw.choice([0, 1, 1, 5, 40]) :]
    return content


def test_text_files(tmp_path):
    draw, path, shops = random.Random(SEED), tmp_path / "shop.csv", 0
    for _ in range(900):
        path.write_bytes(csv_bytes(draw) if draw.random() < 0.6 else damaged(draw, draw.choice(TEXTS)))
        attempt(read_tables, path)
        if shop := attempt(read, path):
            shops += 1
            assert shop.origin.isprintable()
            if shops % 10 == 0:
                write(shop, tmp_path / "again")
                assert read(tmp_path / "again") == shop
    assert shops > 40


def test_folders(tmp_path):
    draw = random.Random(SEED)
    write(read("small-group-layout"), tmp_path)
    for _ in range(200):
        path = (
            tmp_path / f"{draw.choice(['settings', 'parts', 'demand', 'flows', 'distances', 'operations', 'pins'])}.csv"
        )
        before = path.read_bytes() if path.exists() else b"x\n"
        path.write_bytes(csv_bytes(draw) if draw.random() < 0.6 else damaged(draw, before))
        attempt(read, tmp_path)
        path.write_bytes(before)


def test_workbooks(tmp_path):
    draw, path = random.Random(SEED), tmp_path / "shop.xlsx"
    content = (FILES / "from-to-chart.xlsx").read_bytes()
    original = zipfile.ZipFile(io.BytesIO(content))
    for _ in range(60):
        victim = draw.choice([*original.namelist(), *["xl/worksheets/sheet1.xml"] * 9])
        with zipfile.ZipFile(path, "w") as archive:
            for name in original.namelist():
                archive.writestr(name, damaged(draw, original.read(name)) if name == victim else original.read(name))
        attempt(read, path)
        path.write_bytes(damaged(draw, content))
        attempt(read, path)


def test_dataframes():
    draw = random.Random(SEED)
    for _ in range(200):
        header, *rows = table(draw) or [["part"]]
        rows = [[draw.choice(VALUES) if draw.random() < 0.2 else cell for cell in row] for row in rows]
        frame = pd.DataFrame(rows, columns=header, dtype=object)
        attempt(read, frame)
        attempt(read, {draw.choice(["machines", "demand", "flows", "settings"]): frame, "parts": draw.choice(VALUES)})


@pytest.mark.parametrize("name", ["small-group-layout", "rabbani2014"])
def test_documents(name):
    draw, original = random.Random(SEED), read(name).to_dict()
    original |= {"pins": [{"machine": "M1", "cell": 1}], "pairs": [{"machine": "M1", "other": "M2", "rule": "apart"}]}
    for _ in range(200):
        document = inner = copy.deepcopy(original)
        while True:
            key = draw.choice(list(inner) if isinstance(inner, dict) else range(len(inner)))
            if not isinstance(inner[key], dict | list) or draw.random() < 0.2:
                break
            inner = inner[key]
        inner[key] = draw.choice(VALUES)
        attempt(Shop.from_dict, document)
