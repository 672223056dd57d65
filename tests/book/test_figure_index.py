"""The index leads from every figure and table of the four studies to ours."""

import re

import pytest

from tools import conventions, links, notebooks

FOLDER = notebooks.ROOT / "chapters"
INDEX = (FOLDER / "figure-index.md").read_text(encoding="utf-8")
LINK = re.compile(r"\[(?P<text>[^\]]+)\]\((?P<page>[^)#]+)(?:#(?P<target>[^)]+))?\)")
ROW = re.compile(r"^\| (Fig\.|Table) (\d+)[a-z]? \| .+ \| (.+) \|$", re.MULTILINE)
#: How many figures and tables each study has, by the chapter that repeats it.
IN_THE_STUDIES = {1: (7, 0), 2: (3, 0), 3: (6, 0), 4: (38, 1)}


def fault(link):
    """What is wrong with a link, or None."""
    page = FOLDER / link["page"]
    if not page.exists():
        return "no such page"
    if link["target"] is None:
        return None
    if page.suffix == ".md":
        return None if f'id="{link["target"]}"' in page.read_text("utf-8") else "no such entry"

    notebook = notebooks.read(page)
    if link["target"] not in links.targets(notebook):
        return "no such figure or heading"
    if link["text"].startswith("Figure "):
        names = [one.metadata["eegdyn_figure"]["name"] for one in conventions.figures(notebook)]
        number = f"{notebooks.label(page)}.{names.index(link['target']) + 1}"
        return None if link["text"] == f"Figure {number}" else f"it is Figure {number}"
    return None


def test_every_link_leads_to_what_it_names():
    found = list(LINK.finditer(INDEX))
    assert {link[0]: fault(link) for link in found if fault(link)} == {}
    assert len(found) > 60


@pytest.mark.parametrize(
    "wrong",
    [
        "[Figure 1.1](1-cyclic-graphs.ipynb#word-on-eeg)",
        "[Figure 1.1](1-semantic-cyclic-graphs.ipynb#no-such-figure)",
        "[Figure 1.99](1-semantic-cyclic-graphs.ipynb#word-on-eeg)",
        "[Nobody (2000)](bibliography.md#nobody2000)",
    ],
)
def test_a_wrong_link_is_noticed(wrong):
    assert fault(LINK.fullmatch(wrong))


@pytest.mark.parametrize("chapter", IN_THE_STUDIES)
def test_every_figure_and_table_has_a_counterpart_or_a_reason(chapter):
    rows = ROW.findall(INDEX.split("\n## ")[chapter])
    for kind, count in zip(("Fig.", "Table"), IN_THE_STUDIES[chapter], strict=True):
        listed = {int(number) for row_kind, number, _ in rows if row_kind == kind}
        assert listed == set(range(1, count + 1))
    for _, _, ours in rows:
        assert ".ipynb" in ours or re.match(r"None: \w", ours)
