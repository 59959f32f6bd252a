"""Runs coverage and a comparison from the panel, and writes what they gave to found.json.

A clinic stands at one end of a road. 14 people live 300 m along the road, and one lives 1,000 m along it.
"""

import json
from pathlib import Path

import qgis.gui
import qgis.utils
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from quickpath.processing_provider import scenarios
from support import add, column, memory, one_road, save
from user import User, click


class Browser(QObject):
    @pyqtSlot(QUrl)
    def show(self, url):
        self.page = Path(url.toLocalFile()).read_text(encoding="utf-8")


def ask(button, table, columns):
    user.press(button)
    user.type("Times (minutes)", "5")
    log = user.run()
    click(user.button("Open the report"))
    user.close()
    [layer] = project.mapLayersByName(table)
    return {"log": log, "report": browser.page, **{name: column(layer, name) for name in columns}}


layers = {
    "roads": one_road(50),
    "facilities": memory("Point", [("Point(0 0)",)]),
    "population": memory("Point", [("Point(300 0)", 14), ("Point(1000 0)", 1)], "people:integer"),
}
dry = {name: save(layer, Path.cwd() / f"{name}.gpkg") for name, layer in layers.items()}
for name, file in dry.items():
    add(file, name)
dry |= {"speed": "kmh", "weight": "people"}
project = QgsProject.instance()
scenarios.keep(project, scenarios.kept_in(project).with_new("Dry", dry).with_new("Wet", dry | {"speed": 6}, "Dry"))
browser = Browser()
QDesktopServices.setUrlHandler("file", browser, "show")

user = User()
user.menu("Scenario panel")
user.panel.refresh()
user.select("Wet")
found = {
    "has the old class": hasattr(qgis.gui, "QgsProcessingAlgorithmDialogBase"),
    "coverage": ask("Coverage", "Wet: Coverage table", ["population", "covered", "percent"]),
    "comparison": ask("Compare", "Wet against Dry: Gains and losses", ["covered_before", "covered_after", "lost"]),
}
user.press("Live path")
found["map tool"] = type(qgis.utils.iface.mapCanvas().mapTool()).__name__
QDesktopServices.unsetUrlHandler("file")
Path("found.json").write_text(json.dumps(found), encoding="utf-8")
