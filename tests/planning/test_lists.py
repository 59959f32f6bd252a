"""Lists as users have them: facilities that are listed twice, zones that share a name, and columns of people."""

import warnings
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
import shapely
from planning_helpers import along, boxes, highway, layer

import quickpath_core as qp
from quickpath_core.planning.usual_columns import implied_columns

pytestmark = pytest.mark.filterwarnings("error::quickpath_core.QuickPathWarning")
NODE = shapely.Point(0, 0)
BUILDING = shapely.box(-15, -10, 25, 10)
CAMPUS = shapely.box(-15, -100, 600, 100)
HOMES = along([1000], people=[300])


@pytest.fixture(scope="module", params=[None, 100], ids=["exact", "terrain"])
def net(request):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return highway(cell_size_m=request.param)


def warned(words):
    return pytest.warns(qp.QuickPathWarning, match=words) if words else nullcontext()


@pytest.mark.parametrize(
    ("shapes", "names", "beds"),
    [
        ([NODE, BUILDING], ["Station 1", "Station 1"], [30, 30]),
        ([BUILDING, NODE], [None, "Station 1"], [None, 30]),
        ([NODE, BUILDING], ["Station 1", ""], [None, 30]),
        ([NODE, BUILDING], [None, None], [30, 30]),
        ([NODE, CAMPUS], ["General", "General"], [30, 30]),
        ([NODE, NODE, NODE], ["A", "A", "A"], [30, 30, 30]),
        ([NODE, shapely.Point(60, 0)], ["Hôpital St. Luc", " HOPITAL ST LUC"], [30, 30]),
    ],
)
def test_a_facility_that_is_listed_twice_counts_once(net, shapes, names, beds):
    listed = layer(*shapes, name=names, beds=beds)
    backup = net.backup(HOMES, listed, 10)
    assert backup.without_backup == 300 == backup.facilities["lost"].sum()
    assert backup.facilities["status"].tolist().count("listed twice") == len(listed) - 1
    assert net.accessibility(HOMES, listed, "beds", 10).mean_access == pytest.approx(0.1)
    allocation = net.allocate(HOMES, listed, "beds")
    assert allocation.served == 30 == allocation.facilities["capacity"].sum() and "1 of 1" in allocation.summary
    others = along([2000], beds=[5])
    assert net.site(HOMES, others, 1, listed, max_minutes=10, capacity="beds").after == 35
    candidates = pd.concat([listed, others], ignore_index=True)
    assert net.site(HOMES, candidates, 2, max_minutes=10, capacity="beds").after == 35


@pytest.mark.parametrize(
    ("xs", "names", "beds", "warning"),
    [
        ([0, 2000], ["Clinic", "Clinic"], [30, 30], None),
        ([0, 60], ["North", "South"], [30, 30], None),
        ([0, 0], ["Engine 1", "Engine 2"], [30, 30], None),
        ([0, 0], ["General", "General"], [40, 20], "may be listed twice"),
        ([0, 10], ["General", "General Hospital"], [30, 30], "may be listed twice"),
        ([0, 200], ["General", "General"], [30, 30], "may be listed twice"),
        ([0, 0], [None, None], [30, 30], "may be listed twice"),
    ],
)
def test_facilities_that_are_not_plainly_one_both_count(xs, names, beds, warning):
    with warned(warning):
        assert highway().allocate(HOMES, along(xs, name=names, beds=beds), "beds").served == 60


def test_a_building_does_not_join_the_two_facilities_in_it():
    listed = layer(CAMPUS, NODE, shapely.Point(400, 0), name=[None, "Clinic", "Maternity"])
    with warned("may be listed twice"):
        assert highway().allocate(HOMES, listed, 10).served == 30
    engines = along([0, 0], name=["Engine 1", "Engine 2"]).set_index("name")
    assert highway().backup(HOMES, engines, 10).without_backup == 0


def test_a_double_in_a_file_or_by_its_id_and_its_one_catchment(tmp_path):
    layer(NODE, BUILDING).to_file(tmp_path / "stations.gpkg")
    assert highway().backup(HOMES, tmp_path / "stations.gpkg", 10).without_backup == 300
    twice = along([5000, 5040], index=["x7", "x7"])
    assert highway().backup(HOMES, twice, 10).without_backup == 300
    table = highway().field(twice).coverage(along([4000, 6000]), 10, by_source=True)
    assert table["population"].tolist() == [2, 0]
    page = qp.Coverage(highway().field(twice), HOMES, 10).page()
    assert ["Facilities in use", "1"] in page.annex[0].rows and page.pictures[0].html.count(">x7<") == 1


@pytest.mark.parametrize(
    ("first", "hospital"),
    [
        (along([0, 10_000]), along([10_000])),
        (along([0, 10_000]), along([10_000]).to_crs(4326)),
        (along([0, 10_000], name=["Hill", "General"]), along([10_070], name=["GENERAL"])),
        (along([0, 10_000], name=["Hill", "General"]), layer(shapely.box(9990, -9, 10_030, 9))),
    ],
)
def test_a_hospital_refers_nobody_to_itself(net, first, hospital):
    chain = qp.Referral([(net, first), (highway(crs="EPSG:32633"), hospital)], 30)
    homes = along([9000, 1000], people=[5, 7])
    assert chain.at(homes)["minutes"].tolist() == pytest.approx([1, 41], rel=0.01)
    assert chain.coverage(homes, 2)["covered"][0] == 5
    assert chain.links["minutes"][1] == 0 and "median trip takes 10 minutes" in chain.summary
    assert "no way on" not in chain.summary and chain.page(None).tables[-1].rows[1:] == []


def test_a_referral_skips_the_levels_below_the_facility():
    net = highway()
    chain = qp.Referral(
        [(net, along([0, 8000, 20_000])), (net, along([8000, 15_000])), (net, along([20_000]))], [30, 7]
    )
    found = chain.at(along([1000, 9000, 21_000]))
    assert found["minutes"].tolist() == pytest.approx([1 + 30 + 8 + 7 + 12, 1 + 7 + 12, 1])
    assert found["facility_2"].fillna(-1).tolist() == [0, 0, -1] and found["facility_3"].tolist() == [0, 0, 0]
    np.testing.assert_allclose(found[["minutes_2", "minutes_3"]], [[8, 12], [0, 12], [0, 0]])
    assert chain.links["to_id"].fillna(-1).tolist() == [0, 0, -1, 0, 0]


def test_a_clinic_beside_a_hospital_keeps_its_stay():
    net = highway()
    with warned("give them the same name"):
        chain = qp.Referral([(net, along([0], name=["Gate clinic"])), (net, along([50], name=["General"]))], 30)
    assert chain.at(HOMES)["minutes"][0] == pytest.approx(31.05)


APART = [(0, -500, 4000, 500), (4000, -500, 8000, 500), (20_000, -500, 24_000, 500)]
IN_A_ROW = [*APART[:2], (8000, -500, 24_000, 500)]
NAMES = ["Centre", "Hill", "Centre"]
PROVINCES = ["West", "West", "East"]
BY_PROVINCE = {"Centre (West)": 1, "Hill": 2, "Centre (East)": 4}
AS_ONE = {"Centre": 5, "Hill": 2}


@pytest.mark.parametrize(
    ("bounds", "columns", "expected", "warning"),
    [
        (APART, {"NAME_2": NAMES, "GID_2": list("abc"), "NAME_1": PROVINCES}, BY_PROVINCE, None),
        (APART, {"ADM2_EN": NAMES, "ADM1_EN": PROVINCES}, BY_PROVINCE, None),
        (APART, {"district": NAMES, "Région": PROVINCES}, BY_PROVINCE, None),
        (APART, {"name": NAMES, "province": PROVINCES}, BY_PROVINCE, None),
        (APART, {"shapeName": NAMES, "shapeID": list("abc")}, {"Centre (a)": 1, "Hill": 2, "Centre (c)": 4}, None),
        (APART, {"ward": [1, 2, 1], "district": PROVINCES}, {"1 (West)": 1, "2": 2, "1 (East)": 4}, None),
        (APART, {"NAME_1": PROVINCES, "NAME_2": NAMES, "GID_2": list("abc")}, {"West": 3, "East": 4}, None),
        (APART, {"NAME_2": NAMES, "GID_2": list("aba"), "island": ["Big", "Big", "Small"]}, AS_ONE, None),
        (APART, {"name": NAMES, "fid": [1, 2, 3], "area": [4.0, 4.1, 4.2]}, AS_ONE, None),
        (APART, {"name": NAMES, "province": ["West", "west ", "WEST"]}, AS_ONE, None),
        (APART, {"name": NAMES, "province": ["West", "West", None]}, AS_ONE, None),
        (IN_A_ROW, {"pcode": NAMES}, AS_ONE, None),
        (IN_A_ROW, {"name": NAMES}, AS_ONE, "counted as one zone"),
        (APART, {"LIB": NAMES, "UPPER": PROVINCES}, AS_ONE, "counted as one zone"),
    ],
)
def test_zones_that_share_a_name(bounds, columns, expected, warning):
    net = highway()
    homes = along([1000, 5000, 21_000], people=[1, 2, 4])
    zones = {"zones": boxes(bounds, **columns), "zone_id": next(iter(columns))}
    with warned(warning):
        tables = [
            net.field(along([0])).coverage(homes, 10, **zones),
            net.accessibility(homes, along([0]), 1, 10, **zones).table,
        ]
    for table in tables:
        assert dict(zip(table["zone_id"], table["population"], strict=True)) == expected


def test_joined_layers_are_several_zones_and_an_exploded_zone_is_one():
    field = highway().field(along([0]))
    homes = along([1000, 5000, 21_000], people=[1, 2, 4])
    joined = pd.concat([boxes(APART[:2]), boxes(APART[2:])])
    assert field.coverage(homes, 10, zones=joined)["population"].tolist() == [1, 2, 4]
    exploded = boxes(APART).dissolve(np.array([0, 1, 0])).explode(index_parts=False)
    assert field.coverage(homes, 10, zones=exploded)["population"].tolist() == [5, 2]


@pytest.mark.parametrize(
    ("columns", "expected", "warning"),
    [
        *(({name: [100, 600]}, 700, None) for name in ("population", "POP2020", "total_pop", "TOTPOP", "Población")),
        ({"POP20": ["100", "600"], "pop_male": [1, 2], "pop_density": [5, 5]}, 700, None),
        ({"pop": [100, 600], "population": [100, 600]}, 700, None),
        ({"popup": [100, 600], "population": [None, None]}, 2, None),
        ({"POP2010": [1, 6], "POP2020": [100, 600]}, 700, "'POP2020', and not from 'POP2010'"),
        ({"pop_male": [1, 2], "pop_female": [3, 4]}, 2, "counts once"),
        ({"population": [100, None]}, 2, "counts once"),
    ],
)
def test_a_column_of_people_is_found_by_its_name(columns, expected, warning):
    net = highway()
    homes = along([1000, 5000], **columns)
    field = net.field(along([0]))
    with warned(warning):
        assert field.coverage(homes, 10)["population"][0] == expected
        assert qp.compare(field, field, homes, 10).totals["population"][0] == expected
        assert net.backup(homes, along([0]), 10).population == expected
        assert field.coverage(homes[[*implied_columns(columns, "people"), "geometry"]], 10)["covered"][0] == expected
    assert "Of 2 places" in qp.Coverage(field, homes, 10, weight=1).summary
