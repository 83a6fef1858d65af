"""A study as one self-contained HTML page."""

from collections import defaultdict

from markupsafe import Markup

from .page import LONGEST_TABLE, page_template
from .pictures.canvas import Picture
from .study_record import StudyRecord, treatment_names
from .study_tables import recipe_table, study_tables

_BETWEEN_METHODS = ("gap", "excess", "seconds")


def study_page(record: StudyRecord, drawn: dict[str, Picture]) -> str:
    pictures = defaultdict(list)
    alone = treatment_names(record.compared).nunique() < 2
    for name, picture in drawn.items():
        if not (alone and name in _BETWEEN_METHODS):
            pictures[name.partition("-")[0]].append((str(picture.get_label()), Markup(picture._repr_svg_())))
    return page_template("study.html.jinja").render(
        record=record,
        saved=int((record.runs["status"] != "waiting").sum()),
        equal=bool(record.compared["equal_budgets"].all()),
        tables=study_tables(record) | {"recipe": recipe_table(record)},
        pictures=pictures,
        longest=LONGEST_TABLE,
    )
