"""The planner's further questions give the library's answers, with styled layers and a report."""

from pathlib import Path

import processing
import pytest
from qgis.core import QgsProcessingException, QgsProject
from support import TEMPORARY, Log, algorithm, column, run


@pytest.fixture
def study(town):
    return {**town.options, "START_POINTS": town.clinics, "END_POINTS": town.homes, "POPULATION_FIELD": "population"}


@pytest.fixture
def hospital(town):
    return f"{town.clinics}|subset=\"name\" = 'Town clinic'"


def load(name, tmp_path, **parameters):
    """With every output. Each layer must load, and the report be in French."""
    tool = algorithm(name)
    outputs = {each.name(): TEMPORARY for each in tool.destinationParameterDefinitions()}
    outputs |= {"OUTPUT_REPORT": str(tmp_path / "report.html"), "LANGUAGE": 1}
    result = processing.runAndLoadResults(f"quickpath:{name}", outputs | parameters, feedback=Log())
    layers = {each.name().partition(":")[0]: each for each in QgsProject.instance().mapLayers().values()}
    assert all(layer.isValid() for layer in layers.values())
    page = Path(result["OUTPUT_REPORT"]).read_text(encoding="utf-8")
    assert 'lang="fr"' in page and "Annexe" in page
    return result, layers


def legend(layer):
    return [item.label() for item in layer.renderer().legendSymbolItems()]


def test_compare(core, town, study, hospital, tmp_path):
    result, layers = load("compare", tmp_path, **study, AFTER_POINTS=hospital, MINUTES="5", CELL_SIZE=200)
    fields = [town.network.field(clinics, "to") for clinics in (town.data.clinics, town.data.clinics[:1])]
    expected = core.compare(*fields, town.data.homes, [5], weight="population").totals
    assert (result["GAINED"], result["LOST"]) == (0, expected["lost"].item()) and result["LOST"] > 0
    assert "about the same" in legend(layers["Change where people live"]) and "Change in travel time" in layers
    with pytest.raises(QgsProcessingException, match="Say what changes"):
        run("compare", **study)


def test_referral(core, town, study, hospital, tmp_path):
    more = {"LEVEL2_POINTS": hospital, "STAY_MINUTES": 10, "MINUTES": "20", "CELL_SIZE": 200}
    result, layers = load("referral", tmp_path, **study, **more)
    chain = core.Referral([(town.network, town.data.clinics), (town.network, town.data.clinics[:1])], 10)
    assert result["COVERED"] == town.data.homes["population"][chain.at(town.data.homes)["minutes"] <= 20].sum()
    assert column(layers["Referral links"], "minutes") == pytest.approx(chain.links["minutes"].tolist())
    assert set(column(layers["Referral links"], "to_name")) == {"Town clinic"}


def test_supply_per_head(town, study, tmp_path):
    result, layers = load("accessibility", tmp_path, **study, MAX_MINUTES=6, DECAY=1)
    expected = town.network.accessibility(
        town.data.homes, town.data.clinics, 1, 6, decay="gaussian", weight="population"
    )
    assert column(layers["Supply at each place"], "access") == pytest.approx(expected.demand["access"].tolist())
    assert result["MEAN_ACCESS"] == pytest.approx(expected.mean_access) and len(legend(layers["Supply per head"])) > 2


def test_backup(town, study, tmp_path):
    result, layers = load("backup", tmp_path, **study, MAX_MINUTES=10, DELAY_MINUTES=2, FACILITY_DIRECTION=1)
    options = {"delay_minutes": 2, "weight": "population", "direction": "from"}
    expected = town.network.backup(town.data.homes, town.data.clinics, 10, **options)
    assert result["WITHOUT_BACKUP"] == expected.without_backup > 0
    assert column(layers["Cost of closing"], "lost") == expected.facilities["lost"].tolist()
    assert "Town clinic" in legend(layers["Second due"])


def test_critical_roads(town, study, tmp_path):
    result, layers = load("criticalroads", tmp_path, **study, MAX_MINUTES=5, COUNT=3)
    expected = town.network.critical_roads(town.data.homes, town.data.clinics, 5, count=3, weight="population")
    assert column(layers["Critical roads"], "lost") == expected.roads["lost"].tolist() and result["PROVED"] == 3


def test_the_fewest_sites_for_a_share(town, study, tmp_path):
    people = {name: value for name, value in study.items() if name != "START_POINTS"}
    result, layers = load("site", tmp_path, **people, MAX_MINUTES=5, TARGET_SHARE=0.9, PLACE_POINTS=town.clinics)
    ranks = column(layers["New sites"], "rank")
    everyone = town.data.homes["population"].sum()
    assert ranks == list(range(1, len(ranks) + 1)) and result["AFTER"] >= 0.9 * everyone
    assert layers["Coverage by number of sites"].featureCount() == len(ranks) + 1
    with pytest.raises(QgsProcessingException, match="share"):
        run("site", **people, MAX_MINUTES=5, TARGET_SHARE=90)
