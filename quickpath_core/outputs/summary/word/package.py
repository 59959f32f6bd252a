"""The parts of a .docx file, which is a zip archive of XML (Office Open XML, ECMA-376)."""

from __future__ import annotations

import os
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from ..blocks import Outline, markup
from .body import Body
from .text import field, paragraph, runs

LOCALES = {"en": "en-GB", "fr": "fr-FR"}
_SCHEMAS = "http://schemas.openxmlformats.org"
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_WORD = f'xmlns:w="{_SCHEMAS}/wordprocessingml/2006/main"'
_DRAWING = (
    f'xmlns:r="{_RELATIONS}" xmlns:wp="{_SCHEMAS}/drawingml/2006/wordprocessingDrawing" '
    f'xmlns:a="{_SCHEMAS}/drawingml/2006/main" xmlns:pic="{_SCHEMAS}/drawingml/2006/picture"'
)
_PARTS = ("styles", "numbering", "settings", "footer")  # each is word/NAME.xml, and the document knows it as NAME
# A4 with margins of 2 cm, in twentieths of a point.
_SHEET = (
    '<w:sectPr><w:footerReference w:type="default" r:id="footer"/><w:pgSz w:w="11906" w:h="16838"/>'
    '<w:pgMar w:top="1134" w:right="1134" w:bottom="1134" w:left="1134" w:header="567" w:footer="567" w:gutter="0"/>'
    "</w:sectPr>"
)
_BULLETS = (
    '<w:abstractNum w:abstractNumId="0"><w:lvl w:ilvl="0"><w:start w:val="1"/><w:numFmt w:val="bullet"/>'
    '<w:pStyle w:val="ListBullet"/><w:lvlText w:val="•"/><w:pPr><w:ind w:left="284" w:hanging="284"/></w:pPr></w:lvl>'
    '</w:abstractNum><w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num>'
)
# Without this, Word opens the file in its mode for old documents.
_SETTINGS = (
    '<w:compat><w:compatSetting w:name="compatibilityMode" w:uri="http://schemas.microsoft.com/office/word" '
    'w:val="15"/></w:compat>'
)


def save_docx(outline: Outline, file: str | os.PathLike[str]) -> None:
    """Write straight to a file."""
    body = Body(outline)
    locale = LOCALES[outline.say.language]
    styles = Path(__file__).with_name("styles.xml").read_text(encoding="utf-8")
    footer = paragraph(field("PAGE", "1") + runs(" / ") + field("NUMPAGES", "1"), "Footer")
    related = [(name, f"{_RELATIONS}/{name}", f"{name}.xml") for name in _PARTS]
    related += [(Path(name).stem, f"{_RELATIONS}/image", f"media/{name}") for name in body.media]
    roots = [
        ("document", f"{_RELATIONS}/officeDocument", "word/document.xml"),
        ("core", f"{_SCHEMAS}/package/2006/relationships/metadata/core-properties", "docProps/core.xml"),
    ]
    parts = {
        "[Content_Types].xml": _content_types(),
        "_rels/.rels": _relationships(roots),
        "docProps/core.xml": _properties(outline.title, locale),
        "word/_rels/document.xml.rels": _relationships(related),
        "word/document.xml": f"<w:document {_WORD} {_DRAWING}><w:body>{body.xml}{_SHEET}</w:body></w:document>",
        "word/styles.xml": styles.replace("{locale}", locale),
        "word/numbering.xml": f"<w:numbering {_WORD}>{_BULLETS}</w:numbering>",
        "word/settings.xml": f"<w:settings {_WORD}>{_SETTINGS}</w:settings>",
        "word/footer.xml": f"<w:ftr {_WORD}>{footer}</w:ftr>",
    }
    with ZipFile(file, "w", ZIP_DEFLATED) as archive:
        for name, xml in parts.items():
            archive.writestr(name, f'<?xml version="1.0" standalone="yes"?>\n{xml}')
        for name, content in body.media.items():
            archive.writestr(f"word/media/{name}", content)


def _content_types() -> str:
    package = "application/vnd.openxmlformats-package"
    word = "application/vnd.openxmlformats-officedocument.wordprocessingml"
    by_ending = {
        "rels": f"{package}.relationships+xml",
        "xml": "application/xml",
        "png": "image/png",
        "svg": "image/svg+xml",
    }
    by_name = {f"/word/{name}.xml": f"{word}.{name}+xml" for name in _PARTS}
    by_name["/word/document.xml"] = f"{word}.document.main+xml"
    by_name["/docProps/core.xml"] = f"{package}.core-properties+xml"
    types = [f'<Default Extension="{ending}" ContentType="{kind}"/>' for ending, kind in by_ending.items()]
    types += [f'<Override PartName="{name}" ContentType="{kind}"/>' for name, kind in by_name.items()]
    return f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">{"".join(types)}</Types>'


def _relationships(related: list[tuple[str, str, str]]) -> str:
    listed = "".join(f'<Relationship Id="{name}" Type="{kind}" Target="{part}"/>' for name, kind, part in related)
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{listed}</Relationships>'


def _properties(title: str, locale: str) -> str:
    return (
        f'<cp:coreProperties xmlns:cp="{_SCHEMAS}/package/2006/metadata/core-properties" '
        f'xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>{markup(title)}</dc:title>'
        f"<dc:language>{locale}</dc:language></cp:coreProperties>"
    )
