"""The blocks of an outline as Word's paragraphs, tables and pictures."""

from __future__ import annotations

from collections import Counter

from ..blocks import Block, Bullets, Figures, Outline, Paragraph, Picture, Signature, Table, markup
from .pictures import image_of, keys_of, size_of
from .tables import signature_xml, sliced, table_xml
from .text import field, paragraph, runs

EMU_PER_CM = 360_000
# The most width and height in centimetres. A map fits on the sheet of its finding, and two close-ups fit on one.
MAP_CM = (17, 16)
CLOSE_UP_CM = (17, 10.2)
CHART_CM = (10, 7)
DOTS_PER_CM = 100
_KEYS = {"area": "■", "line": "▬", "dot": "●", "cross": "×"}


class Body:
    """The `xml` of an outline, and the `media` that it refers to, by their file names."""

    def __init__(self, outline: Outline) -> None:
        self.media: dict[str, bytes] = {}
        self._say = outline.say
        self._captions: Counter[str] = Counter()
        self._level = 1  # of the next small heading
        self.xml = "".join(map(self._block, outline.blocks))

    def _block(self, block: Block) -> str:
        match block:
            case Paragraph(text, "Section" | "Annex"):
                self._level = 2
                return paragraph(runs(text), "Heading1", "<w:pageBreakBefore/>")
            case Paragraph(text, "Sheet"):
                return paragraph(runs(text), f"Heading{self._level}", "<w:pageBreakBefore/>")
            case Paragraph(text, style) if text:
                return paragraph(runs(text), style)
            case Figures(pictures, close_ups):
                return "".join(
                    self._figure(picture, CLOSE_UP_CM if close_ups else CHART_CM if number else MAP_CM)
                    for number, picture in enumerate(pictures)
                )
            case Bullets(heading, lines) if lines:
                items = "".join(paragraph(runs(line), "ListBullet") for line in lines)
                return paragraph(runs(heading), f"Heading{self._level}") + items
            case Signature(labels):
                return signature_xml(labels) + paragraph("", "Remark")  # Word ends no document with a table
            case Table() if not block.is_empty:
                return "".join(map(self._table, sliced(block)))
        return ""

    def _table(self, table: Table) -> str:
        remarks = [paragraph(runs(text), "Remark") for text in (table.left_out(self._say), table.remark) if text]
        return self._caption(self._say("Table"), table.title) + table_xml(table) + "".join(remarks)

    def _caption(self, kind: str, text: str) -> str:
        self._captions[kind] += 1
        number = field(rf"SEQ {kind} \* ARABIC", str(self._captions[kind]))
        return paragraph(runs(f"{kind} ") + number + runs(f". {text}"), "Caption")

    def _figure(self, picture: Picture, most_cm: tuple[float, float]) -> str:
        keys = keys_of(picture)
        width, height = size_of(picture)
        scale = min(most_cm[0] / width, most_cm[1] / height)
        ending, content = image_of(picture, scale * DOTS_PER_CM)
        number = len(self.media) + 1
        self.media[f"image{number}.{ending}"] = content
        description = ". ".join(filter(None, [picture.heading, "; ".join(label for *_, label in keys)]))
        extent = f'cx="{width * scale * EMU_PER_CM:.0f}" cy="{height * scale * EMU_PER_CM:.0f}"'
        drawing = _drawing(number, ending, extent, description)
        legend = "".join(_key(*key) for key in keys)
        caption = self._caption(self._say("Figure"), picture.heading)
        return caption + paragraph(drawing, "Figure") + paragraph(legend, "Legend")


def _key(shape: str, colour: str, label: str) -> str:
    """An entry of a legend as text, so that it can be edited. It stays on one line."""
    is_white = colour == "#ffffff"
    look = f'<w:color w:val="{"auto" if is_white else colour.lstrip("#")}"/><w:sz w:val="24"/>'
    return runs("○" if is_white else _KEYS[shape], look) + runs(f" {label}".replace(" ", "\N{NO-BREAK SPACE}") + "    ")


def _drawing(number: int, ending: str, extent: str, description: str) -> str:
    names = f'id="{number}" name="image{number}.{ending}" descr="{markup(description)}"'
    source = f'r:embed="image{number}"'
    vector = (
        '<a:extLst><a:ext uri="{96DAC541-7B7A-43D3-8B79-37D633B846F1}"><svg:svgBlip '
        f'xmlns:svg="http://schemas.microsoft.com/office/drawing/2016/SVG/main" {source}/></a:ext></a:extLst>'
    )
    return (
        '<w:r><w:drawing><wp:inline distT="0" distB="0" distL="0" distR="0">'
        f"<wp:extent {extent}/><wp:docPr {names}/>"
        '<wp:cNvGraphicFramePr><a:graphicFrameLocks noChangeAspect="1"/></wp:cNvGraphicFramePr>'
        '<a:graphic><a:graphicData uri="http://schemas.openxmlformats.org/drawingml/2006/picture"><pic:pic>'
        f"<pic:nvPicPr><pic:cNvPr {names}/><pic:cNvPicPr/></pic:nvPicPr>"
        f"<pic:blipFill><a:blip {source}>{vector if ending == 'svg' else ''}</a:blip>"
        "<a:stretch><a:fillRect/></a:stretch></pic:blipFill>"
        f'<pic:spPr><a:xfrm><a:off x="0" y="0"/><a:ext {extent}/></a:xfrm>'
        '<a:prstGeom prst="rect"><a:avLst/></a:prstGeom></pic:spPr>'
        "</pic:pic></a:graphicData></a:graphic></wp:inline></w:drawing></w:r>"
    )
