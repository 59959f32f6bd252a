"""The offline manual shows what a code host shows of docs/, and leads nowhere that is not there."""

import re
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote

import pytest
from markdown_it import MarkdownIt

from processing_provider import manual, markdown

CHECKOUT = Path(__file__).resolve().parents[2]
PAGES = sorted(path.relative_to(manual.DOCS).as_posix() for path in manual.DOCS.rglob("*.md"))


class Parsed(HTMLParser):
    """A page's words and tags, less the tags that change nothing in its look."""

    def __init__(self, html):
        super().__init__()
        self.tokens = []
        self.links = []
        self.anchors = []
        self.feed(re.sub(r"</?t(head|body)>", "", html))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.links += [unquote(attributes[name]) for name in ("href", "src") if name in attributes]
        self.anchors += [attributes["id"]] if "id" in attributes else []
        if not (tag == "p" and self.tokens[-1:] == ["<li>"]):
            self.tokens.append(f"<{tag}>")

    def handle_endtag(self, tag):
        if tag not in ("p", "img", "br"):
            self.tokens.append(f"</{tag}>")

    def handle_data(self, text):
        self.tokens += text.split()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    manual.write(folder)
    return folder


@pytest.mark.parametrize("page", PAGES)
def test_a_page_reads_as_a_full_parser_has_it(page):
    text = (manual.DOCS / page).read_text(encoding="utf-8")
    ours = Parsed(markdown.to_html(text))
    theirs = Parsed(MarkdownIt().enable("table").render(text))
    assert ours.tokens == theirs.tokens
    assert [link.replace(".html", ".md") for link in ours.links] == [
        link.replace(".html", ".md") for link in theirs.links
    ]


def test_every_link_and_picture_leads_somewhere(folder):
    pages = {path: Parsed(path.read_text(encoding="utf-8")) for path in folder.rglob("*.html")}
    broken = []
    for path, page in pages.items():
        for link in (link for link in page.links if "://" not in link):
            file, _, anchor = link.partition("#")
            target = (path.parent / file).resolve() if file else path
            if not target.is_file() or (anchor and anchor not in pages[target].anchors):
                broken.append(f"{path.name}: {link}")
    assert len(pages) == len(PAGES)
    assert broken == []


@pytest.mark.parametrize(("contents", "prefix"), [("docs/README.md", ""), ("README.md", "docs/")])
def test_the_contents_list_every_page(contents, prefix):
    text = (CHECKOUT / contents).read_text(encoding="utf-8")
    questions = (manual.DOCS / "questions.md").read_text(encoding="utf-8")  # which lists each question's own guide
    unlisted = [page for page in PAGES if f"({prefix}{page})" not in text and f"({page})" not in questions]
    assert set(unlisted) <= {contents.removeprefix("docs/")}
