"""`Validation`: how far a network's times are from recorded ones."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..arrays.types import Floats
from ..inputs.dependencies import source_name
from ..outputs.summary import Page, Picture, Prose, Table
from ..planning.reports.basis import Basis
from ..planning.squares import coarsen, one_in_each
from ..results.columns import as_layer, stamped
from ..results.session import Session
from ..types import FilePath, JourneysLike, Language
from ..words.messages import Text
from .pictures import plot_scatter, ratio_map, scatter_svg, score_table
from .routed import Routed, UsedColumns, compare_journeys
from .time_columns import TimeOptions

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LENGTH_BREAKS_KM = (1, 2, 5, 10, 20, 50, 100)
MOST_MAP_SQUARES = 400
LEAST_IN_A_SQUARE = 3  # journeys


@dataclass(frozen=True)
class Score:
    """`ratio` is the median of recorded / modelled, and `error` that of abs(modelled / recorded − 1)."""

    count: int
    ratio: float
    error: float

    @classmethod
    def of(cls, recorded: Floats, modelled: Floats) -> Score:
        return cls(
            len(recorded), float(np.median(recorded / modelled)), float(np.median(np.abs(modelled / recorded - 1)))
        )

    @property
    def summary(self) -> str:
        """The count, the ratio and the error in one sentence."""
        return self.told(Prose())

    def told(self, say: Prose) -> str:
        """Return the summary in a report's language. For QuickPath's own use."""
        return say(
            "In the median of {journeys}, the recorded time is {ratio:.2f} times the modelled one, and the model is "
            "off by {error:.0%}.",
            journeys=say("1 journey") if self.count == 1 else say("{count:,} journeys", count=self.count),
            ratio=self.ratio,
            error=self.error,
        )


@dataclass(frozen=True)
class Asked:
    """The arguments of a validation or a calibration, for its report."""

    origin: str  # of the journeys
    values: dict[str, str | Text | None]

    @classmethod
    def of(cls, journeys: JourneysLike, options: TimeOptions) -> Asked:
        """Keep the name of the journeys' file, and what the user said about their times."""
        values: dict[str, str | Text | None] = {
            "duration_column": options.minutes,
            "start_time": options.start_time,
            "end_time": options.end_time,
            "duration_unit": options.duration_unit and Text(options.duration_unit),
            "time_zone": options.time_zone and Text.literal(options.time_zone),
        }
        return cls(source_name(journeys), values)


class Validation:
    """A network's times beside recorded ones. Made by `Network.validate`.

    Attributes
    ----------
    ratio : float
        The median of recorded / modelled. Above 1, the model is too quick.
    error : float
        The median of abs(modelled / recorded − 1).
    count : int
        The number of journeys that were compared. The other journeys keep their rows in `table`.
    columns : dict
        The names of the columns that were read, under keys such as "start_time", "end_time", "minutes" and "hour".

    Examples
    --------
    >>> import quickpath_core as qp
    >>> road = gpd.GeoSeries.from_wkt(["LINESTRING (500000 0, 506000 0)"], crs=32632)
    >>> places = {"start_x": 500_000, "start_y": 0, "end_x": 506_000, "end_y": 0}
    >>> log = pd.DataFrame([places | {"En Route": "10:55", "On Scene": "11:04"}])
    >>> result = qp.Network(road, speed=60).validate(log)
    >>> round(result.ratio, 2), result.columns["end_time"]
    (1.5, 'On Scene')
    """

    def __init__(self, session: Session, routed: Routed, columns: UsedColumns, asked: Asked) -> None:
        self._session = session
        self._routed = routed
        self._basis = Basis.of(session, None, ("journeys", "starts", "ends"), journeys=asked.origin)
        self._basis = self._basis.with_values(**asked.values)
        self._score = Score.of(routed.journeys.recorded[routed.used], routed.modelled[routed.used])
        self._columns = columns
        self.columns = dict(columns.names)
        self.count = self._score.count
        self.ratio = self._score.ratio
        self.error = self._score.error

    @cached_property
    def table(self) -> pd.DataFrame:
        """A table with each journey's `recorded` and `modelled` minutes, `status`, `ratio`, `length_m` and `hour`."""
        routed = self._routed
        journeys = routed.journeys
        columns = {
            "recorded": journeys.recorded,
            "modelled": routed.modelled,
            "status": journeys.status,
            "ratio": journeys.recorded / np.where(routed.used, routed.modelled, np.nan),
            "length_m": routed.length_m,
            "hour": pd.array(journeys.hour, dtype="Int64"),
        }
        return stamped(pd.DataFrame(columns, index=journeys.ids), self._session.scene)

    @property
    def summary(self) -> str:
        """The result in words, with the names of the columns that were read."""
        return self._finding(Prose())

    @property
    def by_length(self) -> pd.DataFrame:
        """A table of `count`, `ratio` and `error` by the length of the modelled route."""
        labels = [
            f"up to {LENGTH_BREAKS_KM[0]} km",
            *(f"{a} to {b} km" for a, b in pairwise(LENGTH_BREAKS_KM)),
            f"over {LENGTH_BREAKS_KM[-1]} km",
        ]
        return self._scores(
            pd.cut(self._routed.length_m / 1000, [0, *LENGTH_BREAKS_KM, np.inf], labels=labels), "length"
        )

    @property
    def by_hour(self) -> pd.DataFrame:
        """A table of `count`, `ratio` and `error` by the hour of the day. It is empty if no journey has an hour."""
        return self._scores(self.table["hour"].array, "hour")

    def routes(self) -> gpd.GeoDataFrame:
        """Return the modelled route of each journey.

        Returns
        -------
        geopandas.GeoDataFrame
            A line for each journey, with `journey_id` and the columns of `table`.
        """
        lines = np.array([route and shapely.LineString(route.xy) for route in self._routed.routes], dtype=object)
        columns = {"journey_id": self.table.index, **{name: values.array for name, values in self.table.items()}}
        return as_layer(self._session.scene, columns, lines)

    def squares(self) -> gpd.GeoDataFrame:
        """Return squares that show where the model is too quick.

        Returns
        -------
        geopandas.GeoDataFrame
            Squares with the number of `journeys` that pass them, and the median `ratio` of those journeys.
        """
        corners, side_m, columns = self._squares()
        return as_layer(self._session.scene, columns, shapely.box(*corners.T, *(corners + side_m).T))

    def plot(self, ax: Axes | None = None, *, title: str | None = None) -> Axes:
        """Draw recorded against modelled minutes with matplotlib.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.
        title : str, optional
            A title in place of the ratio and the error.

        Returns
        -------
        matplotlib.axes.Axes
            The axes with the chart.
        """
        used = self.table[self._routed.used]
        heading = f"Recorded / modelled {self.ratio:.2f}, error {self.error:.0%}" if title is None else title
        return plot_scatter(used["modelled"].to_numpy(), used["recorded"].to_numpy(), ax, heading)

    def page(self, title: str | None = None, credit: str | None = None, language: Language = "en") -> Page:
        """Return the report, ready to be saved. For QuickPath's own use."""
        say = Prose(language)
        used = self.table[self._routed.used]
        squares = Picture(say("Where the model is too quick"), ratio_map(self._session.scene, say, *self._squares()))
        dots = scatter_svg(used["modelled"].to_numpy(), used["recorded"].to_numpy(), say)
        causes = self.table["status"][~self._routed.used].value_counts()
        left_out = [[say.word(str(cause)), say.figure(count, ",")] for cause, count in causes.items()]
        tables = [
            score_table(say("By length"), say("Length"), self.by_length, say),
            score_table(say("By hour of the day"), say("Hour"), self.by_hour, say),
            Table(say("Left out"), [say("Cause"), say("Journeys")], left_out),
        ]
        heading = say("Check against recorded journeys")
        chart = Picture(say("Recorded against modelled"), dots)
        return self._basis.page(say, heading, self._finding(say), [squares], chart, tables).captioned(title, credit)

    def write_report(
        self, path: FilePath, *, title: str | None = None, credit: str | None = None, language: Language = "en"
    ) -> None:
        """Write a report with the map, the chart, and the error by length and by hour.

        Parameters
        ----------
        path : str or path
            The file to write, which ends in .html, or in .docx for Word.
        title : str, optional
            A title in place of the usual one.
        credit : str, optional
            Who made the report, or where its data are from.
        language : {"en", "fr"}
            The language of the report.
        """
        self.page(title, credit, language).write(path)

    def __repr__(self) -> str:
        return f"<Validation: {self.count:,} journeys, ratio {self.ratio:.2f}, error {self.error:.0%}>"

    def _finding(self, say: Prose) -> str:
        sentences = [self._score.told(say) + self._basis.conditions(say)]
        if left_out := len(self.table) - self.count:
            sentences.append(say("Left out: {count:,} that cannot be compared.", count=left_out))
        return " ".join([*sentences, self._columns.told(say)])

    def _scores(self, group: pd.api.extensions.ExtensionArray, name: str) -> pd.DataFrame:
        used = self._routed.used
        groups = self.table[used].groupby(group[used], observed=True)
        scores = {
            key: asdict(Score.of(some["recorded"].to_numpy(), some["modelled"].to_numpy())) for key, some in groups
        }
        table = pd.DataFrame(list(scores.values()), pd.Index(list(scores), name=name), ["count", "ratio", "error"])
        return stamped(table, self._session.scene)

    def _squares(self) -> tuple[Floats, float, dict[str, Floats]]:
        journey, pieces = self._routed.pieces()
        square, side_m = coarsen(pieces.middle, 250, MOST_MAP_SQUARES)
        passes = pd.DataFrame({"square": square, "journey": journey}).drop_duplicates()
        ratios = (
            self.table["ratio"].iloc[passes["journey"]].groupby(passes["square"].to_numpy()).agg(["size", "median"])
        )
        ratios = ratios[ratios["size"] >= min(LEAST_IN_A_SQUARE, ratios["size"].max())]
        corners = np.floor(pieces.middle[one_in_each(square)[ratios.index]] / side_m) * side_m
        return corners, side_m, {"journeys": ratios["size"].to_numpy(), "ratio": ratios["median"].to_numpy()}


def validate(
    session: Session, journeys: JourneysLike, minutes: str | None, time_zone: str | None, **choices: str | None
) -> Validation:
    """Compare a network's times with recorded ones. `choices` are the other fields of `TimeOptions`."""
    progress = session.reporter()
    options = TimeOptions(minutes, time_zone, **choices)
    routed, columns = compare_journeys(session, session, journeys, options, progress)
    progress(1, "Compared the journeys")
    return Validation(session, routed, columns, Asked.of(journeys, options))
