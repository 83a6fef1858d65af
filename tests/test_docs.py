"""The examples in the README and the docs run, in the order in which they stand, and the links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

import cellwright

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^```(console|python|toml|csv)\n(.*?)^```", re.M | re.S)


def named(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.stem)


@named([page for page in PAGES if FENCE.search(page.read_text(encoding="utf-8"))])
def test_examples_run(page, command):
    names = {}
    for language, example in FENCE.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            exec(example, names)
        elif language == "console":
            for line in re.findall(r"^\$ cellwright (.*)", example.replace("\\\n", " "), re.M):
                status, printed, complaint = command(*shlex.split(line, comments=True))
                assert status == 0, f"{line}\n{printed}{complaint}"
        elif file := re.match(r"# (\S+\.\w+)\n", example):
            Path(file[1]).write_text(example[file.end() :], encoding="utf-8")


@named(PAGES)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`.*?`", "", page.read_text(encoding="utf-8"), flags=re.S)
    for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if heading:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            assert heading in [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []


def test_every_public_name_and_saved_key_is_documented(solved):
    api, results = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("api.md", "results.md"))
    assert [name for name in cellwright.__all__ if f"`{name}" not in api] == []
    assert [key for key in solved.to_dict() if f"`{key}`" not in results] == []
