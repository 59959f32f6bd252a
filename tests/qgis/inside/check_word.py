"""A report for Word, from the libraries that this QGIS has."""

import zipfile
from xml.etree import ElementTree

from support import memory, one_road, run


def test_a_report_is_written_for_word_with_its_pictures(tmp_path):
    homes = memory("Point", [("Point(0 100)",), ("Point(300 100)",)], "", "homes")
    clinics = memory("Point", [("Point(100 0)", "Santé & <soins>")], "name:string", "clinics")
    layers = {"INPUT": one_road(), "START_POINTS": clinics, "END_POINTS": homes}
    run("backup", **layers, MAX_MINUTES=10, OUTPUT_REPORT=str(tmp_path / "backup.docx"))
    with zipfile.ZipFile(tmp_path / "backup.docx") as archive:
        text = "".join(ElementTree.fromstring(archive.read("word/document.xml")).itertext())
        pictures = [archive.read(name)[:4] for name in archive.namelist() if name.startswith("word/media/")]
    assert "Santé & <soins>" in text and pictures == [b"\x89PNG"] * 2
