"""Reads a shop from whatever the user has."""

import json
from pathlib import Path

from .files import StrPath, read_bytes
from .shop import Shop

_BUNDLED = Path(__file__).parent / "bundled"


def examples() -> dict[str, Shop]:
    return {path.stem: read(path) for path in sorted(_BUNDLED.glob("*.json"))}


def read(source: StrPath) -> Shop:
    path = Path(source) if Path(source).is_file() else _BUNDLED / f"{source}.json"
    document = json.loads(read_bytes(path))
    return Shop.from_dict(document.get("shop", document), origin=f"{path.name}: a shop in JSON")
