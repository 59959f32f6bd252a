"""Finds one path with whatever plugin was installed, switches it off, and writes down what happened."""

import json
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QUrl
from support import algorithm, minutes, one_road
from user import User

found = {"minutes": minutes(one_road()), "plugins": [name for name in qgis.utils.active_plugins if "quickpath" in name]}
User().menu("Open the sample project")
found["sample"] = sum(layer.isValid() for layer in QgsProject.instance().mapLayers().values())
tutorial = Path(QUrl(algorithm("live").helpUrl()).toLocalFile()).parent / "tutorials/clinics.html"
found["manual"] = "Scenario panel" in tutorial.read_text(encoding="utf-8")
qgis.utils.unloadPlugin(found["plugins"][0])
found["unloaded"] = QgsApplication.processingRegistry().providerById("quickpath") is None
Path("found.json").write_text(json.dumps(found))
