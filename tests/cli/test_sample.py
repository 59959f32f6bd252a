"""The sample town has what it promises, and is clean input."""

import shapely

import quickpath_core as qp
from quickpath_core.sample import valley_town

TOWN = valley_town()


def test_it_needs_no_repair():
    assert not qp.Network(TOWN.roads, **TOWN.options).report.warnings
    water = TOWN.water.union_all()
    assert not TOWN.homes.intersects(water).any()
    assert not TOWN.clinics.intersects(water).any()
    wet = TOWN.roads["name"][TOWN.roads.intersects(water)]
    assert set(wet) == {"Town bridge", "East bridge", "Mill footbridge", "Lake ferry"}


def test_each_feature_changes_some_path():
    network = qp.Network(TOWN.roads, **TOWN.options)

    def roads_taken(start, end):
        return set(TOWN.roads["name"][network.path(start, end).legs["road_id"].dropna().astype(int)])

    assert "Motorway east" in roads_taken(TOWN.start, TOWN.end)
    assert "Motorway west" in roads_taken(TOWN.end, TOWN.start)
    assert "Lake ferry" in roads_taken((504_960, 5_201_670), (504_900, 5_202_840))
    assert "Mill footbridge" in roads_taken((500_900, 5_201_690), (500_880, 5_201_910))
    last_walk = network.path(TOWN.start, TOWN.end).legs.geometry.iloc[-1]
    assert shapely.get_num_points(last_walk) > 2  # it bends around the tarn
