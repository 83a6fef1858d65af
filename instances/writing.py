"""Writes a shop without loss."""

import json

from .files import StrPath, atomic_write
from .shop import Shop


def write(shop: Shop, path: StrPath) -> None:
    with atomic_write(path) as temporary:
        temporary.write_text(json.dumps(shop.to_dict()), encoding="utf-8")
