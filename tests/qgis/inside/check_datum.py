"""Layers in another CRS than the roads go by the transformation that the project names for the two."""

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsProject
from support import TRIP, WALKED, X, Y, beside_the_road, column, memory, minutes, one_road, run, save

ED50 = QgsCoordinateReferenceSystem("EPSG:23032")
WGS84 = QgsCoordinateReferenceSystem("EPSG:32632")


def choose_shift(east, north):
    context = QgsCoordinateTransformContext()
    context.addCoordinateOperation(ED50, WGS84, f"+proj=affine +xoff={east} +yoff={north}")
    QgsProject.instance().setTransformContext(context)


@pytest.fixture(autouse=True)
def no_choice_afterwards():
    yield
    QgsProject.instance().setTransformContext(QgsCoordinateTransformContext())


def in_ed50(kind, *shapes):
    layer = memory(kind, [(shape,) for shape in shapes])
    layer.setCrs(ED50)
    return layer


def test_a_layer_of_points_lands_where_a_single_point_does():
    choose_shift(0, -400)
    homes = in_ed50("Point", "Point(100 500)")
    assert minutes(one_road(), START_POINT=f"{X + 100},{Y + 500} [EPSG:23032]") == pytest.approx(beside_the_road())
    result = run("nearest", INPUT=one_road(), END_POINTS=homes, START_POINTS=memory("Point", [("Point(900 100)",)]))
    assert column(result["OUTPUT"], "minutes") == pytest.approx([beside_the_road()])
    assert result["OUTPUT"].crs() == ED50  # the points themselves are copied as they are
    assert next(result["OUTPUT"].getFeatures()).geometry().asPoint().y() == Y + 500


def test_obstacles_follow_a_change_of_the_transformation(tmp_path):
    fence = save(in_ed50("Polygon", "Polygon((450 5050, 550 5050, 550 5150, 450 5150, 450 5050))"), tmp_path / "a.gpkg")
    slow = one_road(kmh=1)
    choose_shift(0, 0)
    assert minutes(slow, OBSTACLES=fence, **TRIP) == pytest.approx(WALKED)
    choose_shift(0, -5000)
    around = 2 * (350**2 + 50**2) ** 0.5 + 100
    assert minutes(slow, OBSTACLES=fence, **TRIP) == pytest.approx(around * 60 / 5000)
