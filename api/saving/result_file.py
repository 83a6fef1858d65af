"""The saved form of a result: JSON, format 1, or 2 if the model had rules added."""

import hashlib
import json
import os
import typing
from dataclasses import fields
from pathlib import Path
from typing import Any

from ..instances import Shop, ShopError, atomic_write
from ..reports.record import Record

FORMAT = 1
# A release that reads only format 1 would take such a result for the optimum of the plain shop.
FORMAT_WITH_RULES = 2
_RULE_FIELDS = ("own_rules", "variables")
_OPTIONAL_FIELDS = ("comparison", "savings_by_moves", "stopped_by")
FILE_NAME = "result.json"
LARGEST_FILE = 500_000_000
_LEADING = ("status", "objective", "bound", "gap", "costs", "seconds", "model")


def to_saved(record: Record) -> dict[str, Any]:
    saved = {"format": FORMAT, "kind": "result", **{name: getattr(record, name) for name in _LEADING}}
    saved |= {field.name: getattr(record, field.name) for field in fields(record) if field.name != "shop"}
    if record.own_rules:
        saved["format"] = FORMAT_WITH_RULES
    else:
        saved = {name: value for name, value in saved.items() if name not in _RULE_FIELDS}
    saved = {name: value for name, value in saved.items() if value or name not in _OPTIONAL_FIELDS}
    saved["shop"] = record.shop.to_dict()
    return {**saved, "digest": digest_of(saved)}


def digest_of(content: Any) -> str:
    """Shows an edit, though not a forgery. Blind to layout, the order of keys, and 2 against 2.0."""
    canonical = json.loads(json.dumps(content), parse_int=float)
    return hashlib.sha256(json.dumps(canonical, sort_keys=True).encode()).hexdigest()


def write_json(content: Any, path: Path) -> None:
    with atomic_write(path) as temporary:
        temporary.write_text(json.dumps(content, indent=1, allow_nan=False) + "\n", encoding="utf-8")


def saved_path(source: str | os.PathLike[str]) -> Path:
    path = Path(os.path.expanduser(source))
    return path / FILE_NAME if os.path.isdir(path) else path


def read_saved(source: str | os.PathLike[str]) -> dict[str, Any]:
    path = saved_path(source)
    advice = f"Give the folder that --out wrote, or its {FILE_NAME}."
    try:
        if path.stat().st_size > LARGEST_FILE or not path.is_file():
            raise ShopError(f"{path} is no result: it is not a file of at most {LARGEST_FILE:,} bytes. {advice}")
        saved = json.loads(path.read_bytes())
    except OSError as error:
        raise ShopError(f"{path} cannot be read ({error.strerror}). {advice}") from None
    except (ValueError, RecursionError) as error:
        raise ShopError(f"{path} is not JSON ({error}). {advice}") from None
    if not isinstance(saved, dict) or saved.get("kind") != "result":
        raise ShopError(f"{path} is no result. {advice}")
    if (found := saved.get("format")) not in (FORMAT, FORMAT_WITH_RULES):
        raise ShopError(f"{path} has format {found!r}, and this release reads up to {FORMAT_WITH_RULES}. Upgrade it.")
    return saved


def fields_of(saved: dict[str, Any]) -> dict[str, Any]:
    """The arguments of a `Record`."""
    absent: tuple[str, ...] = ("shop",) if saved["format"] == FORMAT_WITH_RULES else ("shop", *_RULE_FIELDS)
    absent += tuple(name for name in _OPTIONAL_FIELDS if name not in saved)
    kinds = {name: kind for name, kind in typing.get_type_hints(Record).items() if name not in absent}
    wrong = [name for name, kind in {**kinds, "shop": dict}.items() if name not in saved or not _is(saved[name], kind)]
    if wrong:
        raise ShopError(f"The result is damaged: {', '.join(wrong)} missing or malformed. Solve the shop again.")
    return {**{name: saved[name] for name in kinds}, "shop": Shop.from_dict(saved["shop"])}


def _is(value: Any, kind: Any) -> bool:
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if origin is list:
        return isinstance(value, list) and all(_is(item, parts[0]) for item in value)
    if origin is dict:
        return isinstance(value, dict) and all(_is(item, parts[1]) for item in value.values())
    if parts:
        return any(_is(value, part) for part in parts)
    if kind is float:
        return type(value) in (int, float) and abs(value) < 1e300
    return kind is Any or isinstance(value, kind)
