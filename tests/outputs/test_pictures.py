"""Maps to look at: what they show, and that users' text stays text. HTML maps are run in Chromium."""

import base64
import json
import os
import re
import shutil
import subprocess
import zlib
from html import unescape

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import quickpath_core as qp
from quickpath_core.outputs import colours, fonts, themes, write_raster
from quickpath_core.sample import valley_town

TOWN = valley_town()
MARKUP = "</script><img src=x onerror=alert(1)> $\\frac$ <!--"


@pytest.fixture(scope="module")
def network():
    return qp.Network(TOWN.roads, **TOWN.options)


@pytest.fixture
def ax():
    figure = pytest.importorskip("matplotlib.figure")
    return figure.Figure().add_subplot()


def colour_at(ax, x, y):
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    column, row = ax.transData.transform((x, y))
    return "#" + bytes(np.asarray(canvas.buffer_rgba())[::-1][int(row), int(column), :3]).hex()


def squares(**columns):
    return gpd.GeoDataFrame(columns, geometry=[shapely.box(0, 0, 100, 100), shapely.box(100, 0, 200, 100)], crs=32632)


@pytest.mark.parametrize("crs", [32632, 4326, 3857])
def test_a_path_is_drawn_in_the_roads_crs_with_a_true_scale_bar(ax, crs):
    start, end = gpd.GeoSeries(shapely.points([TOWN.start, TOWN.end]), crs=32632).to_crs(crs)
    path = qp.Network(TOWN.roads.to_crs(crs), **TOWN.options).path(start, end)
    assert path.plot(ax, credit="the source") is ax
    longest = path.legs.geometry[path.legs["length_m"].idxmax()]
    assert colour_at(ax, *longest.interpolate(0.5, normalized=True).coords[0]) == colours.ROAD_LEG
    labels = [text.get_text().split(":")[0] for text in ax.get_legend().get_texts()]
    assert labels == ["Riding", "Off-road", "Obstacle", "Road"]
    assert {"Start", "End", "1 km", "the source"} < {text.get_text() for text in ax.texts}
    bar = (ax.transAxes + ax.transData.inverted()).transform(ax.lines[0].get_xydata())
    assert gpd.GeoSeries([shapely.LineString(bar)], crs=crs).to_crs(32632).length[0] == pytest.approx(1000, rel=0.005)


def test_a_raster_is_drawn_north_up_in_its_classes(ax, network):
    field = network.field(TOWN.clinics)
    raster = field.raster(40)
    raster.plot(ax, show_sources=False)
    image = themes.draw_raster(raster).image
    assert colour_at(ax, 502_360, 5_202_710) == image.colours[0]  # beside the town clinic
    assert colour_at(ax, 504_600, 5_202_100) == colours.OBSTACLE
    assert image.colours.index(colour_at(ax, 505_700, 5_203_650)) > len(image.colours) / 2


@pytest.mark.parametrize(("roads_crs", "asked"), [(32632, None), (4326, None), (3857, None), (32632, 4326)])
def test_an_overlay_lands_on_the_rasters_own_colours(ax, roads_crs, asked):
    network = qp.Network(TOWN.roads.to_crs(roads_crs), **TOWN.options)
    field = network.field(TOWN.clinics.set_index("name"))
    field.raster(20).plot(ax, breaks=[4, 8], colours=["red", "lime", "blue"], crs=asked)
    places = gpd.GeoSeries(
        shapely.points([(501_700, 5_202_560), (503_250, 5_203_100), (505_700, 5_203_750)]), crs=32632
    )
    assert np.searchsorted([4, 8], field.at(places)["minutes"]).tolist() == [0, 1, 2]
    shown = places.to_crs(asked or network.crs)
    assert [colour_at(ax, place.x, place.y) for place in shown] == ["#ff0000", "#00ff00", "#0000ff"]
    assert [text.get_text() for text in ax.get_legend().get_texts()][:3] == ["up to 4 min", "4 to 8 min", "over 8 min"]
    marked = {text.get_text(): text.xy for text in ax.texts}
    clinics = TOWN.clinics.to_crs(shown.crs)
    np.testing.assert_allclose([marked[name] for name in clinics["name"]], clinics.get_coordinates())


def test_axes_that_hold_a_layer_in_another_crs_are_warned_of(ax, network):
    path = network.path(TOWN.start, TOWN.end)
    ax.scatter(*TOWN.homes.to_crs(4326).get_coordinates().to_numpy().T)
    path.plot(ax, crs=4326)
    with pytest.warns(qp.QuickPathWarning, match="outside this map, which is in WGS 84 / UTM zone 32N"):
        path.plot(ax)


def test_a_written_map_takes_breaks_colours_and_sources(tmp_path):
    pytest.importorskip("matplotlib")
    areas = squares(minutes=[5, 20])
    qp.write(areas, tmp_path / "map.html", breaks=[10], colours="gray", sources=areas[:1])
    data = json.loads(re.search(r'application/json">(.*?)</script>', (tmp_path / "map.html").read_text("utf-8"))[1])
    legend = {entry["label"]: entry["colour"] for entry in data["legend"]}
    assert legend == {"up to 10 min": "#000000", "over 10 min": "#ffffff", "Source": "#22262b"}


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"minutes": [5, 20]}, {"breaks": []}, "Give from 1 to 50"),
        ({"minutes": [5, 20]}, {"breaks": [-1]}, "Each of breaks"),
        ({"minutes": [5, 20]}, {"colours": "no such map"}, "must name a matplotlib colormap"),
        ({"minutes": [5, 20]}, {"colours": ["red", "nope"]}, "must name a matplotlib colormap"),
        ({"minutes": [5, 20]}, {"breaks": [5, 10], "colours": ["red"]}, "has 3 classes"),
        ({"source_id": [1, 2]}, {"breaks": [5]}, "no classes of travel time"),
    ],
)
def test_bad_breaks_and_colours(tmp_path, columns, options, message):
    pytest.importorskip("matplotlib")
    with pytest.raises(qp.InputError, match=message):
        qp.write(squares(**columns), tmp_path / "map.png", **options)


def write_font(file, letter):
    """A font whose one letter is a filled square."""
    from fontTools.fontBuilder import FontBuilder
    from fontTools.pens.ttGlyphPen import TTGlyphPen

    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in [(0, 1000), (1000, 1000), (1000, 0)]:
        pen.lineTo(corner)
    pen.closePath()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "square"])
    builder.setupCharacterMap({ord(letter): "square"})
    builder.setupGlyf({"square": pen.glyph(), ".notdef": TTGlyphPen(None).glyph()})
    builder.setupHorizontalMetrics({"square": (1000, 0), ".notdef": (1000, 0)})
    builder.setupHorizontalHeader(ascent=1000, descent=0)
    builder.setupNameTable({"familyName": "One Letter", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(str(file))


@pytest.mark.filterwarnings("error::UserWarning")  # matplotlib warns of each letter that it cannot draw
def test_chinese_names_are_drawn_in_an_installed_font(tmp_path, ax, network, monkeypatch):
    write_font(tmp_path / "font.ttf", "医")
    (tmp_path / "damaged.ttf").write_text("no font")
    monkeypatch.setattr(fonts, "_installed_fonts", lambda: [str(tmp_path / "damaged.ttf"), str(tmp_path / "font.ttf")])
    network.path(TOWN.start, TOWN.end).plot(ax, credit="医")
    (credit,) = (text for text in ax.texts if text.get_text() == "医")
    ax.figure.savefig(tmp_path / "map.png")
    assert credit.get_fontfamily()[-1] == "One Letter"


def test_letters_that_no_font_has_get_one_warning(tmp_path, ax, monkeypatch):
    monkeypatch.setattr(fonts, "_installed_fonts", list)
    with pytest.warns(UserWarning) as caught:
        qp.write(squares(source_id=["医院", "学校"]), tmp_path / "map.png", title="医院")
    assert [str(each.message)[:38] for each in caught] == ["No installed font has the letters 医学校院"]


def test_a_thinned_raster_shows_the_times_at_its_pixels(network, monkeypatch):
    monkeypatch.setattr(themes, "MAX_PIXELS", 130)
    field = network.field(TOWN.clinics)
    image = themes.draw_raster(field.raster(20)).image
    west, south, east, north = image.bounds
    rows, columns = np.nonzero(image.classes)
    x = west + (columns + 0.5) * (east - west) / image.minutes.shape[1]
    y = north - (rows + 0.5) * (north - south) / image.minutes.shape[0]
    assert 80 < max(image.minutes.shape) <= 130
    np.testing.assert_allclose(image.minutes[rows, columns], field.at(np.column_stack([x, y]))["minutes"], rtol=1e-9)


def test_holes_stay_empty_however_they_wind(ax):
    from quickpath_core.outputs.plot import render

    frame = shapely.Polygon(shapely.box(0, 0, 90, 90).exterior, [shapely.box(30, 30, 60, 60).exterior])
    drawing = themes.draw_frame(gpd.GeoDataFrame({"minutes": [5]}, geometry=[frame], crs=32632))
    render(drawing, ax)
    assert colour_at(ax, 45, 45) != colour_at(ax, 15, 45) == drawing.layers[0].style.colour


@pytest.mark.parametrize("suffix", [".png", ".svg", ".pdf"])
def test_text_is_not_read_as_mathematics(tmp_path, ax, suffix):
    qp.write(squares(source_id=[MARKUP, "_b"]), tmp_path / f"map{suffix}", title=MARKUP, credit=MARKUP)
    assert (tmp_path / f"map{suffix}").stat().st_size > 1000


def test_a_path_that_goes_nowhere(ax, network):
    network.path(TOWN.start, TOWN.start).plot(ax)
    assert ax.get_xlim()[0] < TOWN.start[0] < ax.get_xlim()[1]


def test_nothing_to_draw(tmp_path):
    with pytest.raises(qp.InputError, match="needs a GeoDataFrame"):
        qp.write(pd.DataFrame({"minutes": [1]}), tmp_path / "map.html")
    with pytest.raises(qp.InputError, match="nothing to draw"):
        qp.write(squares()[:0], tmp_path / "map.html")


def test_a_sources_own_columns_do_not_change_the_kind_of_map(network):
    field = network.field(TOWN.clinics.assign(kind="clinic", minutes=1, mode="car"), max_minutes=2)
    assert themes.draw_frame(field.catchments(tolerance_m=50)).title == "Catchments"
    assert themes.draw_frame(field.isochrones([1], tolerance_m=50, by_source=True)).title == "Isochrones"
    assert themes.draw_frame(field.path_map(tolerance_m=50)).title == "Quickest-path map"


def test_areas_with_a_time_each_are_not_taken_for_isochrones():
    houses = gpd.GeoDataFrame({"minutes": np.arange(300) / 10}, geometry=shapely.box(np.arange(300), 0, 301, 1))
    assert [label for label, _ in themes.draw_frame(houses).legend()][::5] == ["up to 5 min", "over 25 min"]


def test_neighbouring_catchments_differ_in_colour():
    cells = [shapely.box(x, y, x + 1, y + 1) for x in range(12) for y in range(12)]
    drawing = themes.draw_frame(gpd.GeoDataFrame({"source_id": range(144)}, geometry=cells, crs=32632))
    assert sum(len(layer.frame) for layer in drawing.layers) == 144
    assert all(len(layer.frame.sjoin(layer.frame)) == len(layer.frame) for layer in drawing.layers)


@pytest.mark.parametrize(
    ("minutes", "breaks"),
    [
        ([np.nan, 0], []),
        (np.linspace(0, 0.33, 100), [0.05, 0.1, 0.15, 0.2, 0.25, 0.3]),
        (np.linspace(0, 30, 100), [5, 10, 15, 20, 25]),
        (np.geomspace(1, 150, 100), [10, 15, 20, 30, 45, 60, 90, 120]),
    ],
)
def test_classes_of_time(minutes, breaks):
    assert colours.time_breaks(np.array(minutes)) == breaks


def test_a_page_holds_no_markup_of_the_users_and_no_address(tmp_path):
    qp.write(squares(source_id=[MARKUP, "b"], **{MARKUP: 1}), tmp_path / "map.html", title=MARKUP, credit=MARKUP)
    page = (tmp_path / "map.html").read_text(encoding="utf-8")
    assert page.count("</script>") == 2
    assert not re.search("<img|<!--|https?:", page)
    data = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])
    assert [entry["label"] for entry in data["legend"]] == [MARKUP, "b"]


def in_browser(page, script=None):
    """The page's body after it has run. A test's own `script` needs the page's ban on other scripts lifted."""
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    if chromium is None:
        pytest.skip("Chromium is not installed")
    if script is not None:
        text = re.sub(r"<meta http-equiv.*?>", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
        page.write_text(text.replace("</body>", f"<script>{script}</script></body>"), encoding="utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync dump-dom window-size=1000,700 virtual-time-budget=60000"
    flags += " no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    command = [chromium, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={page.parent / 'profile'}"]
    dom = subprocess.run([*command, page.as_uri()], capture_output=True, encoding="utf-8", timeout=120).stdout
    return dom[dom.index("<body") : dom.index("<noscript")]


@pytest.mark.unix("starts the Chromium of Linux")
def test_the_viewer_runs_and_shows_markup_as_text(tmp_path):
    qp.write(squares(source_id=[MARKUP, "b"]), tmp_path / "map.html")
    body = in_browser(tmp_path / "map.html")
    assert "<img" not in body
    assert MARKUP in unescape(body[body.index('id="legend"') :])


@pytest.mark.unix("starts the Chromium of Linux")
def test_pan_zoom_and_tooltips(tmp_path):
    qp.write(squares(source_id=["west", MARKUP]), tmp_path / "map.html")
    script = """
        const seen = [], at = { clientX: 450, clientY: 300 };
        const point = () => (canvas.dispatchEvent(new PointerEvent("pointermove", at)), seen.push(tooltip.textContent));
        point();
        canvas.dispatchEvent(new WheelEvent("wheel", { ...at, deltaY: -100 }));
        point();
        for (let k = 0; k < 4; k++) dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight" }));
        point();
        for (const [type, clientX] of [["pointerdown", 100], ["pointermove", 420], ["pointerup", 420]])
            canvas.dispatchEvent(new PointerEvent(type, { pointerId: 1, clientX }));
        point();
        for (let k = 0; k < 4; k++) byId("out").click();
        point();
        byId("credit").textContent = JSON.stringify(seen);
    """
    seen = json.loads(unescape(re.search('id="credit">(.*?)</div>', in_browser(tmp_path / "map.html", script))[1]))
    assert seen == ["source_idwest", "source_idwest", f"source_id{MARKUP}", "source_idwest", ""]


def test_a_page_holds_the_raster(tmp_path, network):
    raster = network.field(TOWN.clinics).raster(100)
    write_raster(raster, tmp_path / "map.html")
    page = (tmp_path / "map.html").read_text(encoding="utf-8")
    image = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])["image"]
    tenths = np.frombuffer(zlib.decompress(base64.b64decode(image["tenths"])), "<u4").reshape(image["shape"])
    np.testing.assert_allclose(tenths / 10, np.nan_to_num(raster.minutes), atol=0.05 + 1e-9)


def test_all_ground_outside_within_is_drawn_as_an_obstacle():
    island = gpd.GeoSeries([shapely.box(500_000, 5_000_000, 501_000, 5_001_000)], crs=32632)
    view = gpd.GeoDataFrame(geometry=island.buffer(5000))
    drawing = themes.draw_frame(view, qp.Network(None, within=island))
    (sea,) = (layer.frame.union_all() for layer in drawing.layers if layer.label == "Obstacle")
    assert shapely.intersects_xy(sea, [500_500, 501_020, 501_200, 505_000], 5_000_500).tolist() == [False, *[True] * 3]
