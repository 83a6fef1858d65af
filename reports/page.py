"""One self-contained HTML page, and the shorter form of it that notebooks show."""

import math
import time
from collections import defaultdict
from functools import cache
from importlib.resources import files

from jinja2 import Environment, StrictUndefined, Template
from markupsafe import Markup

from .arrangement import cell_rows
from .pictures import pictures_of
from .record import Record
from .wording import columns_of, facts, printable, shown, spoken, verdict

LONGEST_TABLE = 500


@cache
def page_template() -> Template:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters.update(shown=shown, spoken=spoken, printable=printable, columns=columns_of)
    return environment.from_string(files(__package__).joinpath("page.html.jinja").read_text(encoding="utf-8"))


def page_of(record: Record, deadline: float = math.inf, brief: bool = False) -> str:
    """Pictures that are not begun by the deadline, on the clock of `time.monotonic()`, are left out."""
    wanted = list(pictures_of(record).items())[: 1 if brief else None]
    drawn: dict[str, list[tuple[str, Markup]]] = defaultdict(list)
    for name, draw in wanted:
        if time.monotonic() < deadline:
            picture = draw()
            drawn[name.partition("-")[0]].append((str(picture.get_label()), Markup(picture._repr_svg_())))
    return page_template().render(
        record=record,
        brief=brief,
        verdict=verdict(record),
        facts=facts(record),
        cells=cell_rows(record),
        pictures=drawn,
        unfinished=sum(map(len, drawn.values())) < len(wanted),
        longest=20 if brief else LONGEST_TABLE,
    )
