"""What a ministry reads."""

import re
from datetime import date
from html import unescape
from pathlib import Path

import numpy as np
import pytest
import shapely
from planning_helpers import along, boxes, plain, points
from study_folder import TOWN, dry  # noqa: F401

import quickpath_core as qp
from quickpath_core.options import OPTIONS
from quickpath_core.outputs.summary import prose
from quickpath_core.sample import made_up_journeys
from quickpath_core.words.labels import ARGUMENTS

# ruff: noqa: F811
pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
PEOPLE = {"weight": "population", "max_minutes": 6}


def cells(result, file="report.html", *arguments, **options):
    """The report's text, with a bar between its pieces."""
    result.write_report(file, *arguments, **options)
    html = re.sub(r"<style>.*</style>", "", Path(file).read_text(encoding="utf-8"), flags=re.DOTALL)
    return unescape(re.sub(r"(\s*<[^>]*>\s*)+", "|", html))


def results(dry):
    wet = dry.changed("Wet season", closures="flood.gpkg", speed_factor={"track": 0.5}, closed_roads=[2], max_gap_m=2)
    field = wet.field()
    net = field.network
    given = (wet.population, wet.facilities)
    yield qp.Coverage(field, wet.population, [3, 6], "population", wet.zones, "name")
    yield qp.compare(dry.field(), field, wet.population, [6], "population", wet.zones, "name")
    yield qp.Referral([(net, wet.facilities), (dry.network(trip="own_vehicle"), TOWN.clinics[1:2])], 20)
    yield net.allocate(*given, 900, **PEOPLE)
    yield net.site(wet.population, None, existing=wet.facilities, target_share=0.7, **PEOPLE)
    yield net.site(wet.population, None, 1, wet.facilities, capacity=900, **PEOPLE)
    yield net.accessibility(*given, "doctors", decay="gaussian", **PEOPLE)
    yield net.backup(*given, delay_minutes="delay_minutes", **PEOPLE)
    yield net.critical_roads(*given, count=2, **PEOPLE)


def test_every_report_is_plain_english_and_whole_french(dry, monkeypatch):
    untranslated = set()
    translate = prose.Prose.template

    def watched(self, template):
        if (
            self.language == "fr"
            and template not in prose.french()
            and re.search(r"[a-z]{2}", re.sub(r"\{.*?\}", "", template))
        ):
            untranslated.add(template)
        return translate(self, template)

    monkeypatch.setattr(prose.Prose, "template", watched)
    names = "|".join(name for name in (*OPTIONS, *ARGUMENTS) if "_" in name)
    for result in results(dry):
        english = cells(result)
        french = cells(result, language="fr")
        assert not re.search(rf"{names}|\brows?\b|\bNone\b(?! in| that)|\bnan\b", english), english
        assert "Town clinic lies in a closed area, and serves nobody." in english and "|Closed area|" in english
        assert "|Closed facility|" in english and f"{date.today():%B %Y}" in english
        assert "|Name|Wet season|" in english and "|Roads|town.gpkg (roads)|" in english and "0.5 on track" in english
        assert "|Annexe|" in french and "|Zone fermée|" in french and re.findall(r"En anglais[^|]*", french) == []
    assert untranslated == set()


def test_the_annex_has_the_speeds_and_how_they_were_checked(dry):
    terrain = {**TOWN.write_terrain("."), "cover_speeds": "worldcover", "cell_size_m": 60}
    text = cells(dry.changed("Hills", **terrain, weight=None, traffic="none", speed_factor=0.5).coverage([10]))
    km = TOWN.roads.length[TOWN.roads["highway"] == "secondary"].sum() / 1000
    assert f"|secondary|{km:.1f}|25.0|5.0|" in text and "|Trees (10)|2.5|" in text and "Water (80)" not in text
    assert (
        "|Population|population.tif|" in text and "not fitted to recorded journeys" in text and "grid of 60 m" in text
    )
    fit = dry.network().calibrate(made_up_journeys(TOWN).head(20))
    assert f"the median error was {fit.after.error:.0%}" in cells(dry.changed("Fitted", calibration=fit).coverage([5]))
    assert "Les vitesses ont été ajustées sur 16 trajets" in cells(fit, language="fr")


def test_everyone_who_is_not_reached_is_explained(tmp_path):
    yard = shapely.box(470, -30, 530, 30) - shapely.box(490, -10, 510, 10)
    net = plain(obstacles=[yard, shapely.box(700, -50, 800, 50)], closures=boxes([(-300, -50, -200, 50)]), max_move_m=1)
    homes = along([1, 50, 500, 750, -250, 0], people=[1, 2, 4, 8, 16, 32])
    homes.loc[5, "geometry"] = None
    text = cells(qp.Coverage(net.field(along([0])), homes, 10, "people"), tmp_path / "r.html")
    for cause, count in (
        ("takes over 10 minutes", 2),
        ("cuts the place off", 4),
        ("study area", 8),
        ("closed area", 16),
        ("in the data", 32),
    ):
        assert f"{cause}|{count}|" in text


def test_buildings_are_buildings_and_nameless_things_get_no_row_number(tmp_path):
    houses = boxes([(x, 5, x + 8, 13) for x in range(0, 300, 20)])
    field = plain().field(along([0, 250]))
    coverage = qp.Coverage(field, houses, 50, zones=boxes([(-9, -50, 100, 50), (100, -50, 400, 50)]))
    text = cells(coverage, tmp_path / "r.html", by_source=True)
    assert "Of 15 buildings" in coverage.summary and "|Zone|Buildings|" in text and text.count("|Zone B|") == 2
    assert len(re.findall(r"\|Facility at \d+\.\d{4}° N \d+\.\d{4}° E\|\d\|", text)) == 2
    assert "By facility" not in cells(coverage, tmp_path / "r.html")
    assert "Of 2 places" in qp.Coverage(field, along([1, 2]), 50).summary
    with pytest.raises(qp.InputError, match="'fr' for French"):
        coverage.write_report(tmp_path / "r.html", language="de")


def test_far_flung_parts_get_a_map_each(tmp_path):
    rng = np.random.default_rng(0)
    field = plain().field(along([0, 5000], name=["Ash", "Birch"]))
    islands = points(np.vstack([rng.uniform(0, 400, (50, 2)) + corner for corner in ((0, 0), (4800, 0), (2500, 1500))]))
    text = cells(qp.Coverage(field, islands, 500), tmp_path / "r.html")
    assert "Part 3 of 3" in text and text.count("|Birch|") == 2
    assert "Part 1" not in cells(qp.Coverage(field, points(rng.uniform(0, 5000, (500, 2))), 500), tmp_path / "r.html")
