"""Each tutorial can be done as it is written: its labels are on the screen, and its figures in the log."""

import re

import pytest
from qgis.core import QgsProject
from quickpath.processing_provider import manual
from tutorials import TUTORIALS
from user import User

# Where each figure that a page gives with "about" is to be found: which log or label, and the pattern.
ROUGH = {
    "clinics": [(1, r"\(([\d.]+)%\) are within 10"), (2, r"to [\d,]+ \(([\d.]+)%\)")],
    "fire-station": [],
    "new-line": [(0, r"([\d.]+) minutes for"), (1, r"from [\d,]+ \(([\d.]+)%\)"), (1, r"to [\d,]+ \(([\d.]+)%\)")],
    "across-country": [(0, r"([\d.]+) minutes for"), (1, r"([\d.]+) minutes for"), (2, r"([\d.]+) min,")],
}


@pytest.mark.parametrize("name", TUTORIALS)
def test_a_tutorial(name):
    page = " ".join((manual.DOCS / "tutorials" / f"{name}.md").read_text(encoding="utf-8").split())
    user = User()
    said = list(TUTORIALS[name](user))
    assert [word for word in user.words if f"{word}*" not in page and f"`{word}`" not in page] == []
    quoted = re.findall(r"The (?:log|check) [a-z ,]+ `([^`]+)`", page)
    assert [line for line in quoted if line not in "\n".join(said)] == []
    assert len(quoted) == {"clinics": 2, "fire-station": 2, "across-country": 0, "new-line": 0}[name]
    found = [float(re.search(pattern, said[number])[1]) for number, pattern in ROUGH[name]]
    assert found == pytest.approx([int(figure) for figure in re.findall(r"about (\d+)", page)], abs=1)
    if name == "clinics":
        assert all(words in said[-1] for words in ("Access to the clinics", "Lakeside clinic", f"{found[0]}%"))
    if name == "across-country":
        assert any(layer.name().startswith("Live paths") for layer in QgsProject.instance().mapLayers().values())


def test_every_tutorial_has_its_steps():
    assert {page.stem for page in manual.DOCS.glob("tutorials/*.md")} == set(TUTORIALS)
