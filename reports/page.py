"""One self-contained HTML page, and the shorter form of it that notebooks show."""

import math
import time
from collections import defaultdict
from functools import cache
from importlib.resources import files

from jinja2 import Environment, FunctionLoader, StrictUndefined, Template
from markupsafe import Markup

from ..instances.generating import TEMPLATE_NOTE
from .arrangement import cell_rows, location_rows
from .comparison import move_rows, point_rows, saving_in_words, savings_rows
from .pictures import pictures_of
from .pictures.canvas import size_of
from .record import Record
from .wording import columns_of, facts, printable, shown, spoken, verdict

LONGEST_TABLE = 500


@cache
def page_template(name: str = "page.html.jinja") -> Template:
    loader = FunctionLoader(lambda file: files(__package__).joinpath(file).read_text(encoding="utf-8"))
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(shown=shown, spoken=spoken, printable=printable, columns=columns_of)
    return environment.get_template(name)


def page_of(
    record: Record, deadline: float = math.inf, brief: bool = False, drawn: dict[str, tuple[str, str]] | None = None
) -> str:
    """Pictures that are not begun by the deadline, on the clock of `time.monotonic()`, are left out.

    The others are put in `drawn`: by name, the title and the SVG.
    """
    available = pictures_of(record)
    wanted = list(available)[: 1 + ("before" in list(available)[:1]) if brief else None]
    drawn = {} if drawn is None else drawn
    for name in wanted:
        if time.monotonic() < deadline:
            picture = available[name]()
            drawn[name] = str(picture.get_label()), picture._repr_svg_()
    pictures: dict[str, list[tuple[str, Markup, float]]] = defaultdict(list)
    for name, (title, svg) in drawn.items():
        pictures[name.partition("-")[0]].append((title, Markup(svg), size_of(svg)[0]))
    if pictures["before"] and pictures["floor"]:
        pictures["before"].append(pictures["floor"].pop(0))
    return page_template().render(
        record=record,
        brief=brief,
        verdict=verdict(record),
        facts=facts(record),
        saving=saving_in_words(record),
        moves=move_rows(record),
        savings=savings_rows(record),
        points=point_rows(record),
        note="" if record.shop.note == TEMPLATE_NOTE else record.shop.note or "",
        cells=cell_rows(record),
        locations=location_rows(record),
        pictures=pictures,
        unfinished=len(drawn) < len(wanted),
        longest=20 if brief else LONGEST_TABLE,
    )
