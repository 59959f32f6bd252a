"""Finds one path with whatever plugin was installed, switches it off, and writes down what happened."""

import json
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication
from support import minutes, one_road

found = {"minutes": minutes(one_road()), "plugins": [name for name in qgis.utils.active_plugins if "quickpath" in name]}
qgis.utils.unloadPlugin(found["plugins"][0])
found["unloaded"] = QgsApplication.processingRegistry().providerById("quickpath") is None
Path("found.json").write_text(json.dumps(found))
