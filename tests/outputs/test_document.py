"""The document of a study, for Word and as HTML."""

import io
import json
import os
import re
import shutil
import subprocess
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import quickpath_core as qp
from quickpath_core.outputs.summary import Document, Page, Picture, Prose, Table, legend
from quickpath_core.outputs.summary.annexes import merged_annex
from quickpath_core.outputs.summary.blocks import markup
from quickpath_core.outputs.summary.word import pictures, truetype
from quickpath_core.sample import valley_town

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
ODD = 'A & <B> "C"\x00\x0b\u202e\ud800 مركز صحي'
CLEAN = 'A & <B> "C"  مركز صحي'


def picture(content, heading="Map"):
    svg = f'<svg viewBox="0 0 100 50" role="img" font-size="18">{content}</svg>'
    return Picture(heading, svg + legend([("dot", "#d00000", "Closed facility")]))


def page(title="Coverage", language="en", tables=(), annex=(), scenario="", maps=()):
    return Page(Prose(language), title, "On foot", f"Of {title}.", maps, [], tables, [], annex, scenario=scenario)


def opened(file):
    return pytest.importorskip("docx").Document(file)


def cells(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


@pytest.fixture(scope="module")
def coverage():
    town = valley_town()
    field = qp.Network(town.roads, **town.options).field(town.clinics)
    return qp.Coverage(field, town.homes, [3, 6], "population")


def test_a_stored_page_gives_the_same_report(coverage):
    made = replace(coverage.page(language="fr", credit="© Us"), scenario="Dry", inputs={"b.gpkg", "a.gpkg"})
    read = Page.from_json(json.loads(json.dumps(made.to_json())))
    assert read.html() == made.html() and (read.scenario, read.inputs) == ("Dry", ["a.gpkg", "b.gpkg"])
    for damaged, words in (({"version": 99}, "newer"), ({"tables": [{}]}, "damaged"), ({"version": None}, "damaged")):
        with pytest.raises(qp.InputError, match=words):
            Page.from_json(made.to_json() | damaged)


def test_a_page_of_the_first_format_is_read():
    stored = """{"version": 1, "language": "fr", "title": "T", "subtitle": "S", "answer": "A", "close_ups": [],
        "pictures": [{"heading": "H", "html": "<svg></svg>"}], "warnings": ["W"], "annex": [], "credit": "C",
        "tables": [{"title": "Z", "header": ["h"], "rows": [["r"]], "total": ["t"], "is_text": false, "remark": "R"}],
        "inputs": ["a.gpkg"], "scenario": "Dry"}"""
    html = Page.from_json(json.loads(stored)).html()
    assert re.findall(r">(\w)<", html) == list("TTSAHZhrtRWC") and 'lang="fr"' in html


def test_the_document_has_real_headings_captions_tables_and_pictures(coverage, tmp_path):
    first = coverage.page(language="fr", credit="© OSM")
    Document("Étude", "fr", [first, first.captioned("Encore", None)]).write(tmp_path / "study.docx")
    document = opened(tmp_path / "study.docx")

    def styled(name):
        return [each.text for each in document.paragraphs if each.style.name == name]

    assert styled("Title") == ["Étude"] and styled("Normal") == [first.answer] * 2
    parts = ["Synthèse des résultats", "1. Couverture", "2. Encore", "Annexe", "Crédits", "Validation"]
    assert styled("Heading 1") == parts and styled("Credit")[:-1] == ["© OSM"]
    assert styled("Caption")[0] == f"Figure 1. {first.pictures[0].heading}"
    xml = document.element.xml
    assert xml.count("SEQ Figure") == len(document.inline_shapes) == 4
    assert xml.count("SEQ Tableau") == len(document.tables) - 1
    assert sum(caption.endswith(". Scénario") for caption in styled("Caption")) == 1
    for shape in document.inline_shapes:
        assert shape.type.name == "PICTURE" and len(shape._inline.docPr.get("descr")) > 20
    assert "Établissement" in styled("Legend")[0]
    table = first.tables[0]
    assert cells(document.tables[0]) == [list(table.header), *map(list, table.rows), list(table.total)]
    assert "w:tblHeader" in document.tables[0].rows[0]._tr.xml
    assert cells(document.tables[-1]) == [["Nom", "Date", "Signature"], ["", "", ""]]
    [sheet] = document.sections
    assert (round(sheet.page_width.mm), round(sheet.page_height.mm)) == (210, 297)
    assert " PAGE " in sheet.footer._element.xml and 'w:lang w:val="fr-FR"' in document.styles.element.xml


def test_one_report_is_written_for_word_too(coverage, tmp_path):
    coverage.write_report(tmp_path / "one.DOCX")
    with zipfile.ZipFile(tmp_path / "one.DOCX") as archive:
        text = "".join(ElementTree.fromstring(archive.read("word/document.xml")).itertext())
    assert coverage.page().answer in text and "Signature" not in text
    with pytest.raises(qp.InputError, match=r"\.docx"):
        coverage.write_report(tmp_path / "one.doc")


def test_odd_names_damage_nothing(tmp_path):
    odd = page(ODD, tables=[Table(ODD, [ODD], [[ODD]], remark=ODD)], maps=[picture(f"<text>{markup(ODD)}</text>", ODD)])
    document = Document(ODD, "en", [replace(odd, warnings=[ODD], credit=ODD)])
    document.write(tmp_path / "odd.html")
    assert "<B>" not in (tmp_path / "odd.html").read_text(encoding="utf-8")
    document.write(tmp_path / "odd.docx")
    with zipfile.ZipFile(tmp_path / "odd.docx") as archive:
        parts = {name: ElementTree.fromstring(archive.read(name)) for name in archive.namelist()}
    assert "".join(parts["word/media/image1.svg"].itertext()) == CLEAN
    word = opened(tmp_path / "odd.docx")
    assert word.core_properties.title == CLEAN and cells(word.tables[0]) == [[CLEAN], [CLEAN]]
    assert [run.text for run in word.paragraphs[0].runs if run.font.rtl] == ["مركز صحي"]


def test_the_annex_gives_shared_values_once_and_says_whose_the_others_are():
    def annex(speed, *more):
        facts = Table("Scenario", (), [["Speed", speed], ["Travel", "on foot"]], is_text=True)
        return [facts, Table("Sources", (), [["Roads", "a.gpkg"]]), Table("Empty", (), []), *more]

    delays = Table("Delays", (), [["2 min", "North"]])
    sections = [("Dry", annex("5")), ("Wet", annex("3", delays)), ("Dry", annex("5"))]
    facts, sources, own = merged_annex([page(scenario=name, annex=tables) for name, tables in sections], Prose())
    assert facts.header == ["Item", "Value", "Applies to"]
    assert facts.rows == [
        ["Speed", "5", "Sections 1, 3 (Dry)"],
        ["Speed", "3", "Section 2 (Wet)"],
        ["Travel", "on foot", "All sections"],
    ]
    assert (sources.title, sources.rows) == ("Sources", [("Roads", "a.gpkg")])
    assert own.title == "Delays – Section 2 (Wet)"


def painted(content):
    """The share of each pixel that is covered with black, at two pixels to a unit."""
    ending, png = pictures.image_of(picture(content), 2)
    assert ending == "png"
    return 1 - np.asarray(pytest.importorskip("PIL.Image").open(io.BytesIO(png)))[:, :, 0] / 255


@pytest.mark.parametrize(
    ("content", "area"),
    [
        ('<rect width="100" height="50"/>', 5000),
        ('<path d="M-10 -10H20.25V20.25H-10zM5 5h10v10h-10z" fill-rule="evenodd"/>', 20.25**2 - 100),
        ('<path d="M10 10 30 10 10 30z" fill-opacity="0.5"/>', 100),
        ('<path d="M10 20h30M20 20l30 0m10 0h60" stroke="#000000" stroke-width="4"/>', 80 * 4),
        ('<path d="M10 20h30" stroke="#000000" stroke-width="4" stroke-linecap="round"/>', 120 + 4 * np.pi),
        ('<circle cx="50" cy="25" r="10" fill="none" stroke="#000000" stroke-width="2"/>', 40 * np.pi),
    ],
)
def test_shapes_are_painted_with_their_area(content, area):
    assert painted(content).sum() / 4 == pytest.approx(area, rel=0.02)


def test_letters_are_painted_as_freetype_paints_them():
    fonts = pytest.importorskip("PIL.ImageFont")
    from PIL import Image, ImageDraw

    text = "Mé8gÇЖ"
    ours = painted(f'<text x="4" y="30">{text}</text>')
    large = Image.new("L", (1600, 800))
    font = fonts.truetype(io.BytesIO(truetype.installed_font()._content), 18 * 16, layout_engine=fonts.Layout.BASIC)
    ImageDraw.Draw(large).text((64, 480), text, fill=255, font=font, anchor="ls")
    assert np.corrcoef(ours.ravel(), np.asarray(large.reduce(8)).ravel())[0, 1] > 0.97


def test_without_a_font_a_picture_stays_svg(monkeypatch):
    monkeypatch.setattr(pictures, "installed_font", lambda: None)
    ending, svg = pictures.image_of(picture("<text>Moroni</text>"), 2)
    assert ending == "svg" and list(ElementTree.fromstring(svg).itertext()) == ["Moroni"]


@pytest.mark.unix("starts LibreOffice")
def test_libreoffice_shows_the_maps_and_breaks_no_word(coverage, tmp_path):
    if not (shutil.which("soffice") and shutil.which("pdftotext")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("LibreOffice or Poppler is not installed")
    header = ["Zone", *(f"Établissements{number}" for number in range(14))]
    rows = [[f"Mitsamiouli-Mboudé Ouest{number}", *["1\N{NARROW NO-BREAK SPACE}234,5"] * 14] for number in range(60)]
    wide = Table("Wide", header, rows, total=["Everyone", *["WWWWWWWW"] * 14])
    arabic = page(tables=[wide], maps=[picture('<text x="5" y="20">Domoni دوموني</text>')])
    Document("Study", "en", [coverage.page(), arabic]).write(tmp_path / "study.docx")

    def run(*command):
        return subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300).stdout.decode()

    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    run("soffice", profile, "--headless", "--convert-to", "pdf", "study.docx")
    text = run("pdftotext", "-layout", "study.pdf", "-")
    words = text.split()
    slices = words.count("Everyone") - 1  # the coverage has such a row too
    assert slices > 1 and words.count("WWWWWWWW") == 14 and words.count("Ouest59") == slices
    assert all(words.count(name) >= 2 for name in header)  # on each of the table's sheets
    sheets = text.count("\f")
    assert f"{sheets} / {sheets}" in text and "Domoni" in text and "Closed\xa0facility" in text.replace(" ", "\xa0")
    assert len(re.findall(r"\bimage +\d", run("pdfimages", "-list", "study.pdf"))) == 2
