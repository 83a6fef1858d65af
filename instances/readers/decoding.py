"""Turns a file's bytes into text."""

import codecs
import re

from ..errors import ShopError, shown

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What Western European text does not hold, and text in another code page nearly always does when it is read as such.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7fÀ-ÿŒœŠšŽž€£§©®°±µ¼½¾²³ºª«»\xa0\u2013\u2014\u2018\u2019“”„…]"
    r"|[^\x00-\x7f]{3}|Ã[^\x00-\x7fÀ-ÿ]|[a-z][À-ÖØ-ÞŒŠŽ][a-z]|[A-Za-z][€£§©®±µ¼½¾²³«»\u2018“”„…][a-z]"
)
_ASK = "Name its encoding, as in --encoding cp1250, or save it as UTF-8."


def decoded(label: str, content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be inferred."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), encoding) or _unmarked_utf16(content)
    notes = []
    if encoding is None and b"\0" in content:
        line = content.count(b"\n", 0, content.index(0)) + 1
        raise ShopError(f"{label}, row {line}: this is not text, as it holds a NUL byte. Save it as CSV or .xlsx.")
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = content.count(b"\n", 0, error.start) + 1
            raise ShopError(f"{label}, row {line}: this is not {encoding} text. {_ASK}") from None
        text = _western(label, content)
        notes.append("taken as Windows-1252 text (else use --encoding)")
    except (LookupError, ValueError):
        raise ShopError(f"--encoding: {shown(encoding)} is not a text encoding. Try utf-8, cp1252 or cp850.") from None
    text = text.removeprefix("\ufeff").removesuffix("\x1a")
    # Text that was copied from a web page may still stand in its code fence.
    fence = re.match(r"```\w*", text)
    return text[fence.end() :].rstrip().removesuffix("```") if fence else text, notes


def _unmarked_utf16(content: bytes) -> str | None:
    for encoding, high, low in (
        ("utf-16-le", content[1:200:2], content[:200:2]),
        ("utf-16-be", content[:200:2], content[1:200:2]),
    ):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return encoding
    return None


def _western(label: str, content: bytes) -> str:
    text = content.decode("cp1252", errors="replace")
    if odd := _NOT_WESTERN.search(text):
        line = text.count("\n", 0, odd.start()) + 1
        sample = shown(text[max(odd.start() - 8, 0) : odd.end() + 8].strip())
        raise ShopError(f"{label}, row {line}: this is not UTF-8, and as Windows-1252 it reads {sample}. {_ASK}")
    return text
