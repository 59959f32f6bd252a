"""The warning about scraps of road and the engine use one layout of the ride."""

import numpy as np
import pytest
from scenes import KINDS, town_scene, trip_scene

from quickpath_core.exact.routing import preparing
from quickpath_core.geometry.ground import Ground
from quickpath_core.inputs.locate import Locator
from quickpath_core.results.watching import unwatched
from quickpath_core.runtime.progress import SILENT

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("make", [trip_scene, town_scene])
def test_the_scraps_are_those_of_the_ridden_roads_alone(make, kind, seed):
    scene, options = make(kind, seed, points=60)
    net = scene.network(trip="own_vehicle", **options)
    xy = net.scene.frame.to_local(scene.points)
    alone = Locator(net.scene, Ground(net.scene.obstacles))
    np.testing.assert_array_equal(net.session.locator.on_scraps(xy), alone.on_scraps(xy))


@pytest.mark.parametrize("is_prepared", [False, True])
def test_the_roads_are_laid_out_once(is_prepared, monkeypatch):
    calls = []
    build = preparing.build_layouts
    monkeypatch.setattr(preparing, "build_layouts", lambda *given, **named: calls.append(1) or build(*given, **named))
    scene, options = town_scene("grid", 1)
    net = scene.network(trip="own_vehicle", **options)
    if is_prepared:
        net.prepare()
    net.matrix(scene.points, scene.points)
    assert len(calls) == 1
    assert net.session.locator._parking is unwatched(net.session.solver).engine(SILENT).parking
