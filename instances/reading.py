"""Reads a shop from whatever the user has."""

import gc
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .checking import checked_values
from .errors import ShopError, printable, shown, suggestion
from .files import StrPath
from .readers.books import read_book
from .readers.draft import Draft
from .readers.frames import frame_sheet, is_frame
from .readers.json_records import is_records, records_sheet
from .readers.options import Options
from .readers.sheet import Sheet
from .readers.sources import Book, Json, opened
from .readers.tables import read_found, tables_on
from .schema import TABLES
from .shop import Shop

if TYPE_CHECKING:
    from pandas import DataFrame

_BUNDLED = {path.stem: path for path in sorted(Path(__file__).with_name("bundled").glob("*.json"))}


def examples() -> dict[str, Shop]:
    """The bundled shops, by name."""
    return {name: _example(name) for name in _BUNDLED}


def read(
    source: "StrPath | Mapping[str, Any] | DataFrame | Shop",
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    range: str | None = None,
    closeness: Mapping[str, float | str] | None = None,
) -> Shop:
    """Read a file, a folder of CSV files, a bundled example by its name, a DataFrame, or a dict of tables.

    `columns` maps headers to our columns, or to "ignore". `encoding` and `decimal` ("." or ",") settle what a text
    file leaves open. `sheet` and `range` (such as "A6:D9") choose a table, and `closeness` weighs the letters of a
    closeness chart. The shop's `origin` says how the input was understood; a ShopError lists all that is wrong.
    """
    draft = Draft(Options(columns, encoding, decimal, sheet, range, closeness))
    if isinstance(source, Shop):
        return source
    if is_frame(source):
        return _shop_of(frame_sheet("DataFrame", source), draft)
    if isinstance(source, Mapping):
        return _shop_of_mapping(source, draft)
    if not isinstance(source, str | os.PathLike):
        raise ShopError(f"A {type(source).__name__} is not a shop. Give a path, a DataFrame or a dict of tables.")
    path = Path(os.path.expanduser(source))
    # A folder of results may well be named after the example that it came from.
    if str(source) in _BUNDLED and not os.path.isfile(path) and not any(path.glob("*.csv")):
        return _example(str(source))
    if not str(source) or not os.path.exists(path):
        raise ShopError(f"There is no file, folder or bundled example {shown(str(source))}. {_hint(path)}")
    try:
        with _collection_paused():
            return _shop_of_file(path, draft)
    except ShopError as error:
        label = printable(path.absolute().name)
        named = (text if label in text or ".csv" in text else f"{label}: {text}" for text in error.problems)
        raise ShopError(*named) from None


@contextmanager
def _collection_paused() -> Iterator[None]:
    """Rows hold no cycles, and looking for some among them would take a third of the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _shop_of_file(path: Path, draft: Draft) -> Shop:
    content = opened(path, draft.options.encoding)
    if isinstance(content, Json):
        label, document = content
        if is_records(document):
            content = records_sheet(label, document)
        elif lists := _foreign_lists(document):
            sheets = {key: partial(records_sheet, f"{label}, {printable(key)}", lists[key]) for key in lists}
            content = Book(label, "JSON lists", dict(sheets))
        else:
            return _shop_of_json(content)
    return _shop_of(content, draft, printable(path.absolute().stem))


def _foreign_lists(document: object) -> dict[str, Any]:
    """The lists of records in JSON that another program wrote."""
    if not isinstance(document, dict) or document.keys() & {"format", "shop", "settings", *TABLES} - {"periods"}:
        return {}
    return {key: value for key, value in document.items() if is_records(value)}


def _hint(path: Path) -> str:
    return "Check the path." if path.suffix or len(path.parts) > 1 else suggestion(path.name, _BUNDLED)


def _example(name: str) -> Shop:
    content = opened(_BUNDLED[name], None)
    assert isinstance(content, Json)
    return Shop.from_dict(content.document, origin=f"{name}: a bundled example")


def _shop_of_json(content: Json) -> Shop:
    if isinstance(content.document, dict) and "shop" in content.document:
        shop, model = content.document["shop"], content.document.get("model")
        if isinstance(shop, dict) and model:  # The model that it was solved with, which --model may have chosen.
            shop = shop | {"model": model}
        plain = Shop.from_dict(shop, origin=f"{content.label}: the shop of a saved result")
        if not content.document.get("own_rules"):
            return plain
        caution = f"{content.label} was solved with added rules. They are no part of its shop, and do not apply here."
        return replace(plain, origin=f"{plain.origin}, without its added rules", cautions=(caution,))
    return Shop.from_dict(content.document, origin=f"{content.label}: a shop in JSON")


def _shop_of_mapping(tables: Mapping[str, Any], draft: Draft) -> Shop:
    frames = {str(name): table for name, table in tables.items() if is_frame(table)}
    if not frames:
        return Shop.from_dict(tables)
    others = checked_values({name: value for name, value in tables.items() if not is_frame(value)}, draft.problems)
    draft.problems.raise_any()
    draft.document = {name: value for name, value in others.items() if value and name != "format"}
    sheets = {name: partial(frame_sheet, f"DataFrame {printable(name)}", frame) for name, frame in frames.items()}
    return _shop_of(Book("DataFrames", "a dict", dict(sheets)), draft)


def _shop_of(content: Book | Sheet, draft: Draft, name: str | None = None) -> Shop:
    plain = Draft(draft.options)
    plain.document, plain.without_extras = deepcopy(draft.document), True
    try:
        return _drafted(content, draft, name)
    except ShopError as error:
        if not draft.has_extras:
            raise
        plain.account.append(f"not all tables agree: {error.problems[0].rstrip('.')}")
        shop = _drafted(content, plain, name)
        if "distances" in draft.document and "distances" not in shop.given():  # They might have chosen the model.
            return replace(shop, cautions=(f"The distances were left out ({error.problems[0].rstrip('.')}).",))
        return shop


def _drafted(content: Book | Sheet, draft: Draft, name: str | None) -> Shop:
    if isinstance(content, Book):
        read_book(content, draft)
    elif draft.options.sheet is not None:
        raise ShopError(f"{content.label} has no sheets. Leave out --sheet.")
    else:
        read_found(content.label, tables_on(draft.options.within_range(content), draft.options), draft)
    # What `write` saved comes back exactly as it was, with no name if it had none.
    if "format" not in draft.document:
        draft.document.setdefault("name", name)
    return draft.shop(f"{content.label}: {content.kind} with" if isinstance(content, Book) else f"{content.label}:")
