"""Times the live map tool beside QGIS's own shortest path, in one QGIS. It takes the job of qgis_worker.py.

The tool starts at the first pair's start, and the cursor goes to each pair's end. It prints one line of JSON:

    moves           per pair: the seconds from the mouse event until the path is painted, and the label
    native          the seconds of the native tool, between the same points
    search_seconds  from the click on the start to the first path
    stall_seconds   the longest that the window's events waited meanwhile
"""

import json
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

from qgis.core import QgsApplication, QgsPointXY, QgsProject, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent
from qgis.PyQt.QtCore import QEvent, QEventLoop, QPoint, Qt, QTimer
from qgis_worker import install, native


def measure(job):
    import processing
    from quickpath.gui.live_algorithm import WindowProvider
    from quickpath.gui.live_tool import LiveTool

    roads = QgsVectorLayer(job["roads"], "roads")
    canvas = QgsMapCanvas()
    QgsProject.instance().setCrs(roads.crs())  # the native tool takes its units from the project
    canvas.setDestinationCrs(roads.crs())
    canvas.resize(1400, 1000)
    canvas.show()
    QgsApplication.processEvents()
    canvas.setExtent(roads.extent())
    tool = LiveTool(canvas)
    provider = WindowProvider(tool)
    QgsApplication.processingRegistry().addProvider(provider)
    common = {"INPUT": roads, "SPEED_FIELD": job["speed"], "DIRECTION_FIELD": "oneway", "VALUE_FORWARD": "yes"}
    processing.run("quickpath:live", common)

    def answered(handler, kind, x, y):
        point = canvas.getCoordinateTransform().transform(QgsPointXY(x, y))
        loop = QEventLoop()
        event = QgsMapMouseEvent(canvas, kind, QPoint(round(point.x()), round(point.y())), Qt.MouseButton.LeftButton)
        tool.answered.connect(loop.quit)
        QTimer.singleShot(60_000, loop.quit)
        began = time.perf_counter()
        handler(event)
        loop.exec()
        canvas.viewport().repaint()
        return {"seconds": time.perf_counter() - began, "label": tool.drawing.label.text()}

    start = job["pairs"][0][:2]
    ends = [pair[2:] for pair in job["pairs"]]
    ticks = [time.perf_counter()]
    clock = QTimer(interval=5, timeout=lambda: ticks.append(time.perf_counter()))
    clock.start()
    result = {"search_seconds": answered(tool.canvasReleaseEvent, QEvent.Type.MouseButtonRelease, *start)["seconds"]}
    clock.stop()
    result["stall_seconds"] = max(later - earlier for earlier, later in pairwise(ticks))
    result["moves"] = [answered(tool.canvasMoveEvent, QEvent.Type.MouseMove, *end) for end in ends]
    result["native"] = []
    for end in ends[: job["native_pairs"]]:
        points = {"START_POINT": "{},{}".format(*start), "END_POINT": "{},{}".format(*end)}
        result["native"].append(native({**common, **points, "OUTPUT": "TEMPORARY_OUTPUT"}, start + end, 5)["seconds"])
    tool.remove()
    QgsApplication.processingRegistry().removeProvider(provider)
    return result


def main():
    job = json.loads(sys.stdin.read())
    with tempfile.TemporaryDirectory() as folder:
        application = QgsApplication([], True, folder)
        application.initQgis()
        install(Path(folder)).unload()  # its provider has no live path
        print(json.dumps(measure(job)), flush=True)
        application.exitQgis()


if __name__ == "__main__":
    main()
