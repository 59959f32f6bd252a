"""Takes away from QGIS 3.44 what QGIS 4.2 lacks, and the parts of Processing that are being rewritten in C++."""

import sys

import processing
import processing.gui
import qgis._gui
import qgis.gui

for module in (qgis.gui, qgis._gui):
    del module.QgsProcessingAlgorithmDialogBase

for name in ("AlgorithmDialog", "AlgorithmDialogBase", "ParametersPanel", "Postprocessing", "wrappers"):
    sys.modules[f"processing.gui.{name}"] = None  # so that importing it fails
    delattr(processing.gui, name)
sys.modules["processing.core.ProcessingResults"] = None
del processing.createAlgorithmDialog
