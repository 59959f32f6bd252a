"""What scripts and command lines of an earlier release rely on is still there. See promises.py."""

import inspect

import geopandas as gpd
import promises
import pytest
import shapely

import quickpath_core as qp
from quickpath_core import sample
from quickpath_core.cli import parser
from quickpath_core.cli.options import flag

OWN_USE = "For QuickPath's own use"
OWN_ATTRIBUTES = {"session", "sources", "delays", "surface"}  # these have no docstring to say so
MADE_BY_USERS = (qp.Network, qp.Report, qp.Scenario, qp.Study, qp.Referral)  # the other classes are results
POINTS = [(500_100, 5_000_100), (500_900, 5_000_100)]


@pytest.fixture(scope="module")
def network():
    road = shapely.LineString([(500_000, 5_000_000), (501_000, 5_000_000)])
    return qp.Network(gpd.GeoDataFrame(geometry=[road], crs=32632), speed=50)


def argument_facts(name, function):
    arguments = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    named = [each for each in arguments if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    yield f"{name} needs ({', '.join(each.name for each in named if each.default is each.empty)})"
    for position, each in enumerate(named):
        if each.kind is not each.KEYWORD_ONLY:
            yield f"{name} argument {position} is {each.name}"
        if each.default is not each.empty:
            yield f"{name} takes {each.name}={each.default!r}"


def member_facts(value):
    kind = type(value)
    if kind in MADE_BY_USERS:
        yield from argument_facts(kind.__name__, kind)
    for name in set(dir(value)) - OWN_ATTRIBUTES:
        declared = getattr(kind, name, None)
        if name.startswith("_") or OWN_USE in (getattr(declared, "__doc__", None) or ""):
            continue
        if callable(declared):
            yield from argument_facts(f"{kind.__name__}.{name}", declared)
        else:
            yield f"{kind.__name__} has {name}"


def plans(network):
    coverage = qp.Coverage(network.field(POINTS), POINTS, [5])
    return coverage, network.allocate(POINTS, POINTS, 1), network.site(POINTS, POINTS, 1, max_minutes=5)


def questions(network):
    field = network.field(POINTS)
    return (
        qp.compare(field, field, POINTS, [5]),
        qp.Referral([(network, POINTS), (network, POINTS)]),
        network.accessibility(POINTS, POINTS, 1, 5),
        network.backup(POINTS, POINTS, 5),
        network.critical_roads(POINTS, POINTS, 5),
    )


def python_facts(network):
    for module in (qp, sample):
        for name in module.__all__:
            value = getattr(module, name)
            yield f"{module.__name__} has {name}"
            if inspect.isfunction(value):
                yield from argument_facts(name, value)
            elif inspect.isclass(value) and issubclass(value, BaseException):
                yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:-3])
    field = network.field(POINTS)
    report = qp.Report()
    report.add("kind", "message")
    results = [network.path(*POINTS), field, field.raster(100), network.index(), report, *report, *plans(network)]
    for value in (network, sample.valley_town(), *results, *questions(network), qp.Scenario("Dry"), qp.Study("Care")):
        yield from member_facts(value)


def column_facts(network):
    field = network.field(POINTS)
    path = network.path(*POINTS)
    town = sample.valley_town()
    coverage, allocation, siting = plans(network)
    change, chain, supply, backup, critical = questions(network)
    tables = {
        "Network.paths": network.paths(POINTS, POINTS),
        "Network.matrix": network.matrix(POINTS, POINTS),
        "Network.roads": network.roads(),
        "Network.to_geodataframe": network.to_geodataframe(),
        "Path.legs": path.legs,
        "Path.to_geodataframe": path.to_geodataframe(),
        "Field.at": field.at(POINTS),
        "Field.paths": field.paths(POINTS),
        "Field.isochrones": field.isochrones([2], tolerance_m=20),
        "Field.isochrones(rings, by_source)": field.isochrones([2], tolerance_m=20, rings=True, by_source=True),
        "Field.catchments": field.catchments(tolerance_m=20),
        "Field.path_map": field.path_map(tolerance_m=20),
        "Index.table": network.index().table(POINTS, POINTS),
        "Field.coverage": coverage.table(),
        **{f"Allocation.{name}": getattr(allocation, name) for name in ("flows", "facilities", "unserved")},
        "Siting.sites": siting.sites,
        "Comparison.table": change.table,
        "Referral.at": chain.at(POINTS),
        "Referral.links": chain.links,
        "Accessibility.demand": supply.demand,
        "Accessibility.facilities": supply.facilities,
        "Backup.demand": backup.demand,
        "Backup.facilities": backup.facilities,
        "CriticalRoads.roads": critical.roads,
        "population_shares": qp.population_shares([1], [1], [1]),
        **{f"Town.{name}": getattr(town, name) for name in ("roads", "water", "clinics", "homes")},
    }
    for name, table in tables.items():
        for position, column in enumerate(table.columns.drop("geometry", errors="ignore")):
            yield f"{name} column {position} is {column}"
    graph = network.to_networkx()
    yield from (f"Network.to_networkx nodes have {key}" for _, data in graph.nodes(data=True) for key in data)
    yield from (f"Network.to_networkx edges have {key}" for *_, data in graph.edges(data=True) for key in data)


def command_facts():
    for name, command in parser.build()[1].items():
        needed = [action.option_strings[-1] for action in command._actions if action.required and action.option_strings]
        needed += [flag(option) for option in command.get_default("needs") or ()]
        yield f"{name} needs ({', '.join(sorted(needed))})"
        for action in command._actions:
            for word in action.option_strings or [action.metavar]:
                repeats = ", repeatedly" if "Append" in type(action).__name__ else ""
                yield f"{name} {word} takes {'nothing' if action.nargs == 0 else 'a value'}{repeats}"
                yield from (f"{name} {word} takes {choice}" for choice in action.choices or ())
                if action.default is not None:
                    yield f"{name} {word} defaults to {action.default!r}"
        for option, formats in command.get_default("formats").items():
            yield from (f"{name} --{option} writes {suffix}" for suffix in formats)


def test_functions_classes_and_their_arguments(network):
    assert promises.broken("python.txt", python_facts(network)) == []


def test_result_columns(network):
    assert promises.broken("columns.txt", column_facts(network)) == []


def test_commands_and_flags():
    assert promises.broken("commands.txt", command_facts()) == []


@pytest.mark.parametrize(
    "changed",
    [
        lambda start, limit=2: None,
        lambda start, cut_off=1: None,
        lambda start, *, limit=1: None,
        lambda start, other=None, limit=1: None,
        lambda start, limit=1, *, needed: None,
    ],
)
def test_a_changed_signature_is_noticed_and_a_longer_one_is_not(changed):
    promised = set(argument_facts("f", lambda start, limit=1: None))
    assert promised - set(argument_facts("f", changed))
    assert not promised - set(argument_facts("f", lambda start, limit=1, more=None: None))
