"""What the tests of the readers share."""

from collections import Counter, defaultdict
from itertools import pairwise
from pathlib import Path

import pytest

from cellwright.instances import ShopError, read

FILES = Path(__file__).parent / "files"


def read_text(folder, text, name="shop.csv", **options):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return read(path, **options)


def refusal(function, *arguments, **options):
    """The text of the ShopError that the call must raise."""
    with pytest.raises(ShopError) as caught:
        function(*arguments, **options)
    return "\n".join(caught.value.problems)


def save_workbook(path, sheets, change=None):
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book.worksheets[0])
    book.save(path)
    return path


def routes(shop):
    steps = defaultdict(list)
    for row in sorted(shop.rows("operations"), key=lambda row: row["step"]):
        steps[row["part"]].append(row["machine"])
    return dict(steps)


def quantities(shop):
    return {row["part"]: row["quantity"] for row in shop.rows("demand")}


def trips(shop):
    """Between each two machines, from flows and from routes alike."""
    total = Counter({(row["from"], row["to"]): row["trips"] for row in shop.rows("flows")})
    for part, machines in routes(shop).items():
        for leg in pairwise(machines):
            total[leg] += quantities(shop)[part]
    return dict(total)
