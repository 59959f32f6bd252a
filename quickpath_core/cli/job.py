"""One run of a command: its checked outputs, its network and points, and what it tells the user."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd
import shapely

from .. import InputError, Network, Scenario, is_saved, load
from ..inputs.dependencies import files_behind
from ..inputs.files.sources import parse_source
from ..inputs.rasters.paths import split_band
from ..inputs.reading import points_for_roads
from ..model.frame import parse_crs
from ..options import OPTIONS, WITHOUT_ROADS
from ..outputs.batch import Batch
from ..outputs.columns import is_layer, storable
from ..outputs.formats import Target
from ..outputs.phrases import conditions
from ..outputs.tables import csv_text
from ..questions.resolve import NETWORK, Values, resolve, resolve_question
from ..questions.spec import Input, Level
from ..storage.kinds import is_scenario
from .console import Console
from .declared import FILE_KINDS
from .options import flag, id_option, network_flag
from .wording import Flags, said

if TYPE_CHECKING:
    from .. import Index
    from ..outputs.drawing import Drawing

_POINTS = ("start", "end", "destination", "origins", "destinations")


class Job:
    """A context manager. Outputs are checked on creation, and replace their files together on success."""

    def __init__(self, args: Namespace, console: Console) -> None:
        self.args = args
        self.console = console
        self.batch = Batch()
        self.found_no_path = False
        self._networks: list[Network] = []  # whose reports are shown
        self.outputs = {name: [Target.parse(path) for path in getattr(args, name) or []] for name in args.formats}
        self._scenarios: list[Scenario] = []  # all that the command names
        self.scenario = self._scenario_in(getattr(args, "roads", None) or "")
        self._inputs: tuple[Input, ...] = getattr(args, "inputs", ())
        self._files = list(self._files_given())
        self.values = self._resolved()
        vars(args).update({each.name: self.values[each.name] for each in self._inputs})
        for note in self.values.notes:
            console.note(note.worded(Flags()))
        for name in getattr(args, "needs", ()):
            if getattr(args, name) is None:
                raise InputError(f"{flag(name)} is required. See 'quickpath {args.command} --help'.")
        self._check_outputs()

    def __enter__(self) -> Job:
        return self

    def __exit__(self, *failure: Any) -> None:
        try:
            self.batch.__exit__(*failure)
        finally:
            self.show_report()
        if failure[0] is None:
            for path in dict.fromkeys(target.path for target in self.batch.written):
                layers = [t.layer_name for t in self.batch.written if t.path == path and t.format == ".gpkg"]
                self.console.note(f"Wrote {path}" + (f" ({', '.join(layers)})" if layers else ""))

    @cached_property
    def saved(self) -> Network | Index | None:
        """What ROADS holds, if it is a saved network or index."""
        if self.args.roads is None or self.scenario is not None or not is_saved(self.args.roads):
            return None
        # The encoding is also that of the points.
        if flags := [network_flag(OPTIONS[name]) for name in self.network_options if name != "encoding"]:
            raise InputError(
                f"{self.args.roads} is already prepared, so {', '.join(flags)} cannot change it. "
                "Leave that out, or give the roads themselves."
            )
        return load(self.args.roads, progress=self.console.progress)

    @cached_property
    def network(self) -> Network:
        if self.args.roads is None and not self.network_options.keys() & set(WITHOUT_ROADS):
            raise InputError(
                "Give ROADS: a layer of lines, or a saved network. "
                "To travel off-road only, give --within or --obstacles."
            )
        if self.scenario is not None:
            network = self.scenario.network(self.console.progress, **self.network_options)
        elif self.saved is None:
            network = Network(self.args.roads, progress=self.console.progress, **self.network_options)
        else:
            network = self.saved if isinstance(self.saved, Network) else Network.on(self.saved.network.session)
            on_the_layers = network.fork().report  # said when it was prepared
            self.console.skip(note.worded(Flags()) for note in on_the_layers if not note.warning)
        self._networks.append(network)
        self._say(network)
        if self.args.roads is None:
            self.console.alert("Warning: No ROADS were given, so all travel is off-road.")
        self.console.note(f"For travel {conditions(network)}")
        return network

    def further_network(self, given: Scenario | str) -> Network:
        """Open the network of a further scenario, or a saved network."""
        if isinstance(given, Scenario):
            network = given.network(self.console.progress)
        elif is_saved(given):
            found = load(given, progress=self.console.progress)
            network = found if isinstance(found, Network) else Network.on(found.network.session)
        else:
            raise InputError(f"A scenario or a saved network is needed here, and {given} is neither.")
        self._networks.append(network)
        return network

    def points(self, name: str) -> gpd.GeoDataFrame:
        """Read the points of the option `name`, with their ids as the index."""
        return self.read_points(name, getattr(self.args, name), id_option(name))

    def read_points(self, name: str, given: Any, ids: str) -> gpd.GeoDataFrame:
        """Read the points that were `given` for the option `name`. The option `ids` names their column of ids."""
        args = self.args
        given = _as_list(given)
        id_column = getattr(args, ids, None)
        if not any(isinstance(item, str) for item in given):
            if id_column is not None:
                raise InputError(f"{flag(ids)} names a column, but {flag(name)} is not a file. Leave it out.")
            crs = self.network.crs if args.points_crs is None else parse_crs(args.points_crs)
            return gpd.GeoDataFrame(geometry=shapely.points(given), crs=crs)
        if len(given) > 1:
            raise InputError(f"{flag(name)} takes one file, or several X,Y. Put all the points into one file.")
        if args.coordinates is not None and (args.x_column or args.y_column):
            raise InputError("Give either --coordinates, or --x-column and --y-column.")
        columns = {"x": args.coordinates or args.x_column, "y": args.coordinates or args.y_column}
        table = {**columns, "id_column": id_column, "encoding": args.encoding}
        frame = self.network.scene.frame
        try:
            return points_for_roads(given[0], frame, crs=args.points_crs, **table)
        except InputError as error:
            raise InputError(said(error, id_column=flag(ids), crs="--points-crs")) from error

    def point(self, name: str) -> Any:
        """The one point of the option `name`."""
        given = getattr(self.args, name)
        if not isinstance(given, str) and self.args.points_crs is None:
            return given
        points = self.points(name)
        if len(points) != 1:
            raise InputError(f"{flag(name)} takes one point, but {given} has {len(points):,}. See 'quickpath paths'.")
        return points

    def write(self, frame: pd.DataFrame, draw: Callable[[], Drawing] | None = None, *, to: str = "output") -> None:
        """Write to each file of the option `to`. `draw` is called only if one of them is a picture."""
        for network in self._networks[:1]:
            frame.attrs = network.scene.provenance.metadata | frame.attrs
        for target in self.outputs[to]:
            if not target.is_picture:
                self.console.progress(1, f"Writing {target.path.name}")
                self.batch.frame(frame, target)
        if draw is not None:
            self.write_pictures(draw, to=to)

    def write_pictures(self, draw: Callable[[], Drawing], *, to: str = "output") -> None:
        pictures = [target for target in self.outputs[to] if target.is_picture]
        if pictures:
            self.console.progress(1, "Drawing the map")
            drawing = draw().captioned(self.args.title, self.args.credit)
            for target in pictures:
                self.batch.picture(drawing, target)

    def print_table(self, chunks: Iterable[pd.DataFrame]) -> None:
        """CSV on standard output, without geometry."""
        for number, chunk in enumerate(chunks):
            table = pd.DataFrame(chunk.drop(columns=chunk.geometry.name)) if is_layer(chunk) else chunk
            self.console.clear()
            sys.stdout.writelines(csv_text(storable(table), header=number == 0))

    def print(self, line: str) -> None:
        """A line of the answer, on standard output."""
        self.show_report()
        self.console.clear()
        print(line, flush=True)

    def tallied(self, chunks: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
        """Pass on tables with `minutes` and `status`, and then say how many rows have no time, and why."""
        rows = 0
        causes = pd.Series(dtype=float)
        for chunk in chunks:
            rows += len(chunk)
            causes = causes.add(chunk["status"][chunk["minutes"].isna()].astype(object).value_counts(), fill_value=0)
            yield chunk
        if len(causes):
            listed = ", ".join(f"{cause} ({count:,.0f})" for cause, count in causes.items())
            self.console.alert(f"Warning: {causes.sum():,.0f} of {rows:,} rows have no time: {listed}")
            self.found_no_path = causes.sum() == rows

    def answer(self, frame: pd.DataFrame, draw: Callable[[], Drawing] | None = None) -> None:
        """Write a table of times to `-o`, or else print it."""
        [frame] = self.tallied([frame])
        self.write(frame, draw)
        if not self.outputs["output"]:
            self.print_table([frame])

    def show_report(self) -> None:
        """Say what is new in the networks' reports."""
        for network in self._networks:
            self._say(network)

    def _say(self, network: Network) -> None:
        for note in network.report:
            if note.warning:
                self.console.alert(f"Warning: {note.worded(Flags())}")
            else:
                self.console.note(note.worded(Flags()))

    @property
    def network_options(self) -> dict[str, Any]:
        """Give the network's options that were passed as flags."""
        return {name: getattr(self.args, name) for name in OPTIONS if getattr(self.args, name) is not None}

    def _scenario_in(self, file: str) -> Scenario | None:
        if not is_scenario(file):
            return None
        self._scenarios.append(Scenario.load(file, allow_remote=self.args.allow_remote))
        return self._scenarios[-1]

    def _resolved(self) -> Values:
        args = self.args
        given = {each.name: self._value(each) for each in self._inputs if flag(each.name) in args.flags_given}
        if not hasattr(args, "question"):
            return resolve(self._inputs, given, self.scenario)
        if self.scenario is not None:
            given |= self.network_options
        elif args.roads is not None and is_saved(args.roads):
            given[NETWORK] = args.roads
        else:
            given |= {"roads": args.roads, **self.network_options}
        return resolve_question(args.question, given, self.scenario)

    def _value(self, declared: Input) -> Any:
        """Return a flag's value, with each scenario in the place of its file."""
        given = getattr(self.args, declared.name)
        if declared.kind == "network":
            return self._scenario_in(given) or given
        if declared.kind == "levels":
            scenarios = map(self._scenario_in, given)
            return [Level(each, None if each else file) for each, file in zip(scenarios, given, strict=True)]
        return given

    def _check_outputs(self) -> None:
        """Refuse now what the writers would refuse after the long work. A scenario checks its own file as it saves."""
        inputs = [*self._files, *(Target.parse(each) for scenario in self._scenarios for each in scenario.inputs())]
        if self.args.command == "scenario":
            inputs = []
        for name, targets in self.outputs.items():
            for target in targets:
                target.protect(inputs)
                target.check(self.args.formats[name], f"{flag(name)} of 'quickpath {self.args.command}'")
        for first, second in combinations([target for targets in self.outputs.values() for target in targets], 2):
            if first.clashes_with(second):
                raise InputError(
                    f"Two outputs are both {second}. Give each its own file, or in a GeoPackage its own layer, "
                    "as in 'results.gpkg|layername=paths'."
                )

    def _files_given(self) -> Iterator[Target]:
        """Every file that will be read. One that is missing is an error now, not after the roads are read."""
        files = {name: option.words for name, option in OPTIONS.items() if option.takes.startswith("FILE")}
        declared = [each.name for each in self._inputs if each.kind in FILE_KINDS]
        for name in ("roads", *files, *_POINTS, *declared, *getattr(self.args, "input_files", ())):
            for given in _as_list(getattr(self.args, name, None)):
                if isinstance(given, str) and given not in files.get(name, ()):
                    yield from _targets(given, self.args.layer if name == "roads" and self.scenario is None else None)


def _as_list(given: Any) -> list[Any]:
    return given if isinstance(given, list) else [] if given is None else [given]


def _targets(path: str, layer: str | None) -> Iterator[Target]:
    """The layer at a path, and the files that it refers to."""
    source = parse_source(split_band(path)[0], layer)
    yield Target.parse(source.path, layer=source.layer if isinstance(source.layer, str) else None)
    yield from map(Target.parse, files_behind(source.path)[1:])
