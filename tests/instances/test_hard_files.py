"""Files of the kinds that were once misread, or refused with advice that led nowhere."""

import json
from collections import Counter
from pathlib import Path

import pytest

from cellwright.instances import ShopError, read

HARD = Path(__file__).parents[1] / "hard_files"
EXPECTED = json.loads((HARD / "expected.json").read_text(encoding="utf-8"))["files"]


@pytest.mark.parametrize("name", EXPECTED)
def test_a_hard_file_is_read_or_refused_as_expected(name):
    expected = EXPECTED[name]
    columns = dict(flag.split("=") for flag in expected["flags"][1::2])
    if "refusal" in expected:
        with pytest.raises(ShopError) as caught:
            read(HARD / name, columns=columns)
        assert all(words in str(caught.value) for words in [name, *expected["refusal"]])
        return
    shop = read(HARD / name, columns=columns)
    for table, rows in expected["tables"].items():
        found = Counter(tuple(row[column] for column in rows[0]) for row in shop.rows(table))
        assert found == Counter(tuple(row[column] for column in rows[0]) for row in rows)
