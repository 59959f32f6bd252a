"""Small layers and short ways to run an algorithm."""

import time

import processing
from qgis.core import (
    NULL,
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QCoreApplication

# The small layers lie here, in UTM 32N.
X = 500_000
Y = 5_000_000
TEMPORARY = "TEMPORARY_OUTPUT"


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines = []

    def pushInfo(self, text):
        self.lines.append(text)

    def pushWarning(self, text):
        self.lines.append(f"WARNING {text}")

    def reportError(self, text, fatalError=False):
        self.lines.append(f"ERROR {text}")

    def setProgressText(self, text):
        self.lines.append(text)

    def __contains__(self, words):
        return any(words in line for line in self.lines)

    def __repr__(self):
        return "\n".join(self.lines)


def shape(wkt):
    geometry = QgsGeometry.fromWkt(wkt)
    geometry.translate(X, Y)
    return geometry


def feature(layer, wkt, *values):
    new = QgsFeature(layer.fields())
    new.setAttributes(list(values))
    if wkt:
        new.setGeometry(shape(wkt))
    return new


def memory(kind, rows, fields="", name="layer"):
    """`rows` are (WKT, value, ...) in metres from X, Y; `fields` such as "kmh:double name:string"."""
    layer = QgsVectorLayer(f"{kind}?crs=EPSG:32632" + "".join(f"&field={f}" for f in fields.split()), name, "memory")
    assert layer.dataProvider().addFeatures([feature(layer, *row) for row in rows])[0]
    return layer


def one_road(kmh=50):
    return memory("LineString", [("LineString(0 0, 1000 0)", kmh)], "kmh:double", "road")


def at(x, y):
    return f"{X + x},{Y + y} [EPSG:32632]"


TRIP = {"START_POINT": at(100, 100), "END_POINT": at(900, 100)}
WALKED = 800 * 60 / 5000


def beside_the_road(kmh=50):
    """The minutes of TRIP by `one_road`: 800 m along it, and 100 m off it at each end."""
    alpha = 5 / kmh
    return (800 * alpha + 200 * (1 - alpha**2) ** 0.5) * 60 / 5000


def run(name, log=None, **parameters):
    return processing.run(f"quickpath:{name}", {"OUTPUT": TEMPORARY, **parameters}, feedback=log or Log())


def minutes(roads, log=None, **options):
    return run("path", log, INPUT=roads, **{"SPEED_FIELD": "kmh", **TRIP, **options})["TRAVEL_MINUTES"]


def column(layer, name):
    layer = QgsVectorLayer(layer) if isinstance(layer, str) else layer
    return [None if row[name] == NULL else row[name] for row in layer.getFeatures()]


def save(layer, path, name=None):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    options.layerName = name or path.stem
    if name and path.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    error = QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, str(path), QgsProject.instance().transformContext(), options
    )
    assert error[0] == QgsVectorFileWriter.WriterError.NoError, error
    return f"{path}|layername={name}" if name else str(path)


def add(layer, name="layer"):
    return QgsProject.instance().addMapLayer(QgsVectorLayer(layer, name) if isinstance(layer, str) else layer)


def algorithm(name):
    return QgsApplication.processingRegistry().createAlgorithmById(f"quickpath:{name}")


def wait_until(done):
    deadline = time.monotonic() + 120
    while not done():
        assert time.monotonic() < deadline, "QGIS never finished"
        QCoreApplication.processEvents()
        time.sleep(0.005)
