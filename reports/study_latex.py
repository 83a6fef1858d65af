"""A study's tables as a LaTeX document, from which each can be copied."""

from .study_record import StudyRecord
from .study_tables import ShownTable, study_tables
from .wording import printable

_ESCAPES = str.maketrans(
    {letter: "\\" + letter for letter in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "*": "{*}"}  # The last two could join a row's \\.
)
_HEAD = r"""\documentclass{article}
\usepackage[a3paper, landscape, margin=15mm]{geometry}
\usepackage{longtable}
\setlength{\LTcapwidth}{0.6\textwidth}
\begin{document}
"""


def latex_of(record: StudyRecord) -> str:
    notes = [f"\\noindent {_escaped(note)}\n" for note in record.notes]
    tables = [_table(name, table) for name, table in study_tables(record).items()]
    return "\n".join([_HEAD, f"\\section*{{{_escaped(record.name)}}}\n", *notes, *tables, "\\end{document}\n"])


def _table(name: str, table: ShownTable) -> str:
    columns = list(table.rows[0])
    heading = f"\\hline\n{_line(columns)}\n\\hline"
    lines = [
        f"\\begin{{longtable}}{{{''.join('r' if column in table.numeric else 'l' for column in columns)}}}",
        f"\\caption{{{_escaped(f'{table.title}. {table.caption}')}}}\\label{{tab:{name}}} \\\\",
        f"{heading}\n\\endfirsthead\n{heading}\n\\endhead\n\\hline\n\\endfoot",
        *(_line(list(row.values())) for row in table.rows),
        "\\end{longtable}\n",
    ]
    return "\n".join(lines)


def _line(cells: list[str]) -> str:
    return " & ".join(map(_escaped, cells)) + r" \\"


def _escaped(text: str) -> str:
    return printable(text).translate(_ESCAPES)
