"""`Calibration`: speeds that were fitted to recorded journeys."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..arrays.types import Ints
from ..errors import InputError
from ..model import Scene
from ..model.scene import MADE_FROM
from ..outputs.summary import Page, Prose, Table
from ..results.session import Session
from ..runtime.progress import Progress
from ..sessions import open_session
from ..storage.documents import write_json
from ..types import FilePath, JourneysLike, Language
from .applying import uncalibrated
from .fits import PERCENTILES, Fit, Purpose, fit_to_json, read_fit
from .fitting import Problem
from .groups import COVER, HOUR, MODE, SQUARE, Factors, names_of_pieces, scaled
from .routed import Routed, UsedColumns, compare_journeys, route_journeys
from .time_columns import TimeOptions
from .validation import Asked, Score, Validation

FEWEST_JOURNEYS = 3
FEWEST_FOR_GROUPS = 25
HELD_BACK = 0.2
ROUNDS = 2
FOLDS = 5


class Calibration:
    """Factors on a network's times. Made by `Network.calibrate`, and used as the option `calibration`.

    Attributes
    ----------
    before, after : Validation
        The checks without and with the factors, on journeys that the fit did not see. In a calibration from a file,
        the checks have only `count`, `ratio`, `error` and `summary`.
    after_by_hour : Validation or None
        The check in which each journey is timed at its own hour. It is None if no hours were fitted.
    wait_minutes : float
        The fitted wait before a ride, which is added to `boarding_minutes`. It includes starting and stopping.
    columns : dict
        The names of the journeys' columns that were read. It is empty in a calibration from a file.
    """

    def __init__(
        self,
        fit: Fit,
        checks: Mapping[str, Validation] | None = None,
        columns: UsedColumns | None = None,
        inputs: Iterable[str] = (),
    ) -> None:
        self._inputs = inputs
        self.fit = fit
        self._columns = columns
        self.columns = {} if columns is None else dict(columns.names)
        known: Mapping[str, Any] = checks or fit.scores
        self.before = known["before"]
        self.after = known["after"]
        self.after_by_hour = known.get("after_by_hour")
        self.wait_minutes = fit.factors.wait_minutes

    @classmethod
    def load(cls, path: FilePath) -> Calibration:
        """Open a saved calibration.

        Parameters
        ----------
        path : str or path
            A JSON file that `save` wrote.

        Returns
        -------
        Calibration
            The factors and the figures of the checks, without the journeys.
        """
        return cls(read_fit(path))

    @property
    def factors(self) -> pd.DataFrame:
        """A table of the `factor` on the time for each `name` of each `group`, and the `journeys` that it rests on.

        A factor of 2 halves a speed.
        """
        table = [
            (group, name, factor, self.fit.journeys_by_factor[group, name])
            for group, members in self.fit.factors.by_group.items()
            for name, factor in members.items()
        ]
        factors = pd.DataFrame(table, columns=["group", "name", "factor", "journeys"])
        factors.attrs[MADE_FROM] = sorted(self._inputs)
        return factors

    @property
    def summary(self) -> str:
        """The error before and after the fit in words, with the names of the columns that were read."""
        return self._finding(Prose())

    def save(self, path: FilePath) -> None:
        """Write the calibration to a small JSON file, which holds no journey's position.

        Parameters
        ----------
        path : str or path
            The file to write.
        """
        write_json(path, fit_to_json(self.fit), self._inputs)

    def page(self, title: str | None = None, credit: str | None = None, language: Language = "en") -> Page:
        """Return the report, ready to be saved. For QuickPath's own use."""
        if not isinstance(self.after, Validation):
            raise InputError(
                "no journeys", "A calibration from a file holds no journeys to report on. Use `validate()`."
            )
        page = self.after.page(language=language)
        factors = self.factors
        say = page.say
        lines = [
            [_factor_words(group, name, say), say.figure(factor, ".2f"), say.figure(count, ",")]
            for group, name, factor, count in factors[factors["group"] != SQUARE].to_numpy()
        ]
        table = Table(say("Factors on the time"), [say("Group"), say("Factor"), say("Journeys")], lines)
        page = replace(page, title=say("Calibration"), answer=self._finding(say), tables=[*page.tables, table])
        return page.captioned(title, credit)

    def write_report(
        self, path: FilePath, *, title: str | None = None, credit: str | None = None, language: Language = "en"
    ) -> None:
        """Write a report on the journeys that the fit did not see, with the factors.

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

    def _finding(self, say: Prose) -> str:
        before = self.before
        after = self.after
        by_hour = self.after_by_hour
        finding = say(
            "The speeds were fitted to {count:,} journeys{few}. On {others}, the median error went from {before:.0%} "
            "to {after:.0%}{hourly}, and recorded / modelled from {old:.2f} to {new:.2f}.",
            count=self.fit.journeys,
            few=say(", which are too few for more than one factor") if len(self.fit.journeys_by_factor) == 1 else "",
            others=say("1 other") if after.count == 1 else say("{count:,} others", count=after.count),
            before=before.error,
            after=after.error,
            hourly="" if by_hour is None else say(", or {error:.0%} by the hour", error=by_hour.error),
            old=before.ratio,
            new=after.ratio,
        )
        return finding if self._columns is None else f"{finding} {self._columns.told(say)}"

    def __repr__(self) -> str:
        return f"<Calibration: {self.fit.journeys:,} journeys, error {self.before.error:.0%} to {self.after.error:.0%}>"


def _factor_words(group: str, name: str, say: Prose) -> str:
    """The name of a factor on roads is a class and a setting, as in "primary, urban"."""
    parts = [say.term("cover" if group == COVER else "road", say.word(part)) for part in name.split(", ")]
    return say("{scenario}: {title}", scenario=say.word(group), title=", ".join(parts))


def fit_of(calibration: Calibration | FilePath | None) -> Fit | None:
    """Return the fit that the option `calibration` stands for."""
    if calibration is None:
        return None
    if isinstance(calibration, Calibration):
        return calibration.fit
    if not isinstance(calibration, (str, os.PathLike)):
        template = "`calibration` must be a Calibration or the path of its file, not a {given}."
        raise InputError("wrong type", template, given=type(calibration).__name__)
    return read_fit(calibration)


def calibrate(
    session: Session, journeys: JourneysLike, minutes: str | None, time_zone: str | None, **choices: str | None
) -> Calibration:
    """Fit a network's speeds to recorded journeys. `choices` are the other fields of `TimeOptions`."""
    if session.scene.transit is not None:
        template = (
            "Speeds cannot be fitted with public transport, whose times are given. Calibrate without `transit`, and "
            "then use `calibration` and `transit` together."
        )
        raise InputError("not with transit", template)
    progress = session.reporter()
    options = TimeOptions(minutes, time_zone, **choices)
    plain = uncalibrated(session.scene)
    base = session if plain is session.scene else open_session(plain)
    routed, columns = compare_journeys(session, base, journeys, options, progress.part(0, 0.4))
    if base is not session:
        session.note("journeys", "The fit starts afresh from the speeds without the network's own calibration")
    start = base.scene.trip.start_minutes
    scene = replace(base.scene, trip=base.scene.trip.with_start(0))  # the fitted wait includes starting and stopping
    crs = scene.frame.metric_crs
    seen, unseen = _split(routed)
    is_simple = len(seen) + len(unseen) < FEWEST_FOR_GROUPS
    if is_simple:
        template = (
            "{count} journeys are too few to tell roads and hours apart, so only one factor was fitted. That takes "
            "{least} or more"
        )
        session.note("journeys", template, warning=True, count=len(seen) + len(unseen), least=FEWEST_FOR_GROUPS)

    def routed_with(factors: Factors, some: Ints, part: Progress) -> tuple[Session, Routed]:
        tuned = open_session(scaled(replace(base.fork().scene, trip=scene.trip), factors))
        return tuned, route_journeys(tuned, routed.journeys.take(some), part)

    problem = Problem.of(scene, routed.take(seen), None, start, is_simple=is_simple)
    everyone = np.ones(len(seen), dtype=bool)
    factors = problem.factors(problem.solve(everyone), crs)
    for _ in range(ROUNDS - 1):  # other speeds lead to other routes
        problem = Problem.of(
            scene, routed_with(factors, seen, progress.part(0.4, 0.8))[1], factors, start, is_simple=is_simple
        )
        factors = problem.factors(problem.solve(everyone), crs)

    if all(factor == 1 for members in factors.by_group.values() for factor in members.values()):
        session.note("journeys", "The journeys do not show clearly that the times are off, so the speeds are kept")

    tuned, after = routed_with(factors, unseen, progress.part(0.8, 0.95))
    results = {"before": routed.take(unseen), "after": after}
    if HOUR in factors.by_group:
        results["after_by_hour"] = _by_hour(scene, after, factors)
    scores = {name: Score.of(each.journeys.recorded, each.modelled) for name, each in results.items()}
    spreads = _spreads(problem, results, progress.part(0.95, 1))
    fit = Fit(factors, problem.journeys_by_factor(), len(seen), Purpose.of(scene), scores, spreads)
    tuned.scene = replace(
        tuned.scene,
        tuning=replace(scene.tuning, calibration=fit_to_json(fit)),
        report=session.scene.report,
        files=session.scene.files,
    )
    progress(1, "Fitted the speeds")
    asked = Asked.of(journeys, options)
    checks = {
        name: Validation(session if name == "before" else tuned, each, columns, asked) for name, each in results.items()
    }
    return Calibration(fit, checks, columns, session.scene.files)


def _split(routed: Routed) -> tuple[Ints, Ints]:
    """Return the journeys to fit to, and those to judge by. Repeats of one pair of places stay on one side."""
    used = np.flatnonzero(routed.used)
    journeys = routed.journeys
    if len(used) < FEWEST_JOURNEYS:
        template = (
            "Only {count} of the journeys can be used, and a calibration needs {least} or more. Use `validate()`, "
            "and `speed_factor`."
        )
        raise InputError("too few journeys", template, count=len(used), least=FEWEST_JOURNEYS)
    pair = np.unique(np.hstack([journeys.start, journeys.end])[used].round(), axis=0, return_inverse=True)[1].ravel()
    pair = pair if pair.max() >= 1 / HELD_BACK else np.arange(len(used))
    is_unseen = np.random.default_rng(0).permutation(pair.max() + 1)[pair] < max(round(HELD_BACK * (pair.max() + 1)), 1)
    return used[~is_unseen], used[is_unseen]


def _by_hour(scene: Scene, routed: Routed, factors: Factors) -> Routed:
    """Return the routes with each one timed at its journey's own hour."""
    journey, pieces = routed.pieces()
    is_main = names_of_pieces(scene, pieces, factors.square_crs)[MODE] == factors.main_mode
    factor = np.array([factors.by_group[HOUR].get(f"{hour:.0f}", 1.0) for hour in routed.journeys.hour])
    return replace(
        routed, modelled=routed.modelled + np.bincount(journey, pieces.minutes * is_main, len(factor)) * (factor - 1)
    )


def _spreads(problem: Problem, results: Mapping[str, Routed], progress: Progress) -> dict[str, list[float]]:
    """Return the PERCENTILES of recorded / modelled, with each journey timed by a fit that did not see it."""
    fold = np.arange(len(problem.recorded)) % FOLDS
    ratios = {name: [each.journeys.recorded / each.modelled] for name, each in results.items() if name != "before"}
    for number in np.unique(fold):
        progress(number / FOLDS, "Measuring the spread of the times")
        solution = problem.solve(fold != number)
        for name, found in ratios.items():
            modelled = problem.modelled(np.where(problem.is_hour & (name == "after"), 0, solution))[0]
            found.append((problem.recorded / modelled)[fold == number])
    return {name: np.percentile(np.concatenate(found), PERCENTILES).round(4).tolist() for name, found in ratios.items()}
