"""Fitting factors to the logarithms of recorded times. docs/methods/calibration.md has the method."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, hstack
from scipy.sparse.linalg import spsolve

from ..arrays.sparse import from_entries
from ..arrays.types import Bools, Floats, Ints
from ..model import Scene
from ..model.trip import ONE_RIDE, OWN_VEHICLE
from .groups import COVER, GROUPS, HOUR, MODE, RIDDEN, RIDING, SQUARE, WALKED, WALKING, Factors, names_of_pieces
from .one_factor import TRIP_SPREAD
from .routed import Routed

# How far the logarithm of a factor is expected to lie from 0, before any journey is seen.
PRIORS = {MODE: 1.0, RIDDEN: 0.2, WALKED: 0.3, COVER: 0.5, SQUARE: 0.15, HOUR: 0.1}
WAIT_PRIOR_MINUTES = 2.0
# Of the modelled time; a mode that has less is not fitted. A little walking may be only the scatter of a vehicle's GPS.
LEAST_SHARE = {RIDING: 0.03, WALKING: 0.15}
LEAST_IN_A_SQUARE = 3  # journeys; fewer would also show where they went
CAUCHY = 2.385  # times the spread, at which a journey's weight is halved; the usual constant of this loss
SPREAD_PER_MEDIAN = 1.4826  # a normal distribution's standard deviation, over its median absolute deviation
SPREAD_PER_80TH = 0.7803  # the same, over the 80th percentile of its absolute deviations
LEAST_SPREAD = 0.02
CLEAR_CHANGE = 2.5  # standard errors; a fit that changes the times by less may be chance, and is dropped
SPREAD_PRIOR_JOURNEYS = 2  # TRIP_SPREAD counts as this many journeys, since a few may agree by chance
MOST_STEPS = 40
LONGEST_STEP = 0.5  # in the logarithm of any factor
CONVERGED_STEP = 1e-3
PINNING_PRECISION = 1e12  # so high that a step leaves the value where it is
WAIT = -1  # the position of the wait in a solution


@dataclass(frozen=True)
class Problem:
    """N journeys whose modelled times are split into T terms, on each of which some of P factors act."""

    parameters: list[tuple[str, str]]  # the group and the name of each
    acts_on: csr_array  # (T, P) of ones
    journey: Ints  # (T,)
    minutes: Floats  # (T,) without any factor
    fixed: Floats  # (N,) the wait that was given
    waits: Floats  # (N,) 1 for a journey to which the wait is added
    usual_wait: float  # minutes, before any journey is seen
    fits_wait: bool
    recorded: Floats  # (N,)

    @classmethod
    def of(
        cls, scene: Scene, routed: Routed, earlier: Factors | None, usual_wait: float, *, is_simple: bool
    ) -> Problem:
        """Build the problem from usable journeys, which were routed on the scene with the `earlier` factors.

        A simple problem has only one factor.
        """
        journey, pieces = routed.pieces()
        names = names_of_pieces(scene, pieces, scene.frame.metric_crs)
        minutes = pieces.minutes / (1 if earlier is None else earlier.of(names))
        terms = pd.DataFrame(names).assign(journey=journey, minutes=minutes)
        terms = terms.groupby(["journey", *names], as_index=False, sort=False)["minutes"].sum()

        share = terms.groupby(MODE)["minutes"].sum().reindex([RIDING, WALKING], fill_value=0) / minutes.sum()
        modes = [
            mode
            for mode in share.index
            if share[mode] == share.max() or (share[mode] >= LEAST_SHARE[mode] and not is_simple)
        ]
        hours = np.array(["" if np.isnan(hour) else f"{hour:.0f}" for hour in routed.journeys.hour], dtype=object)
        terms[HOUR] = np.where(terms[MODE] == modes[0], hours[terms["journey"]], "")
        terms.loc[terms.groupby(SQUARE)["journey"].transform("nunique") < LEAST_IN_A_SQUARE, SQUARE] = ""
        parameters: list[tuple[str, str]] = []
        row = []
        column = []
        for group in [MODE] if is_simple else GROUPS:
            members = np.flatnonzero(terms[MODE].isin(modes) & (terms[group] != ""))
            number, distinct = pd.factorize(terms[group].to_numpy(dtype=object)[members], sort=True)
            row.append(members)
            column.append(len(parameters) + number)
            parameters += [(group, name) for name in distinct]
        acts_on = from_entries(
            np.ones(sum(map(len, row))), np.concatenate(row), np.concatenate(column), (len(terms), len(parameters))
        )

        boards = np.array([route is not None and route.riding.any() for route in routed.routes]) & (
            scene.trip.kind in (ONE_RIDE, OWN_VEHICLE)
        )
        fixed = boards * scene.trip.boarding_minutes
        return cls(
            parameters,
            acts_on,
            terms["journey"].to_numpy(),
            terms["minutes"].to_numpy(),
            fixed,
            boards.astype(float),
            usual_wait,
            RIDING in modes and not is_simple,
            routed.journeys.recorded,
        )

    @cached_property
    def is_hour(self) -> Bools:
        """Whether each part of a solution is the factor of an hour."""
        return np.array([*(group == HOUR for group, _ in self.parameters), False])

    def modelled(self, solution: Floats) -> tuple[Floats, Floats]:
        """Return the time of each journey and of each term. A solution holds the factors' logarithms and the wait."""
        terms = self.minutes * np.exp(self.acts_on @ solution[:WAIT])
        return np.bincount(self.journey, terms, len(self.fixed)) + self.fixed + self.waits * solution[WAIT], terms

    def solve(self, seen: Bools) -> Floats:
        """Fit the journeys that are `seen`, by the Gauss-Newton method. Cauchy's loss makes wild ones count little."""
        priors = np.array([*(PRIORS[group] for group, _ in self.parameters), WAIT_PRIOR_MINUTES])
        is_mode = np.array([*(group == MODE for group, _ in self.parameters), False])
        solution = self._unfitted()
        unfitted, _ = self.modelled(solution)
        solution[is_mode] = np.median(np.log(self.recorded / unfitted)[seen])
        for _ in range(MOST_STEPS):
            step = self._step(solution, seen, 1 / priors**2)
            largest_change = np.abs(step[:WAIT]).max()
            solution += step * LONGEST_STEP / max(largest_change, LONGEST_STEP)
            solution[WAIT] = max(solution[WAIT], 0)
            if np.abs(step).max() < CONVERGED_STEP:
                break
        return self._centred(self._shrunk(solution, seen))

    def _unfitted(self) -> Floats:
        """Return the solution that changes no time."""
        return np.append(np.zeros(len(self.parameters)), self.usual_wait)

    def _shrunk(self, solution: Floats, seen: Bools) -> Floats:
        """Draw a solution back towards no change, as far as chance explains it. This is like James-Stein shrinkage."""
        unfitted = self._unfitted()
        before = self.modelled(unfitted)[0][seen]
        after = self.modelled(solution)[0][seen]
        residual = np.log(self.recorded[seen] / before)
        # The median deviation of a few journeys is often far too small by chance. This percentile is steadier.
        spread = SPREAD_PER_80TH * np.percentile(np.abs(residual - np.median(residual)), 80)
        variance = np.average([spread**2, TRIP_SPREAD**2], weights=[len(residual), SPREAD_PRIOR_JOURNEYS])
        by_chance = CLEAR_CHANGE**2 * variance
        change = np.sum(np.log(after / before) ** 2)
        kept = 1 - (by_chance / max(change, by_chance)) ** 2  # squared, so that a clear change is kept nearly whole
        return unfitted + kept * (solution - unfitted)

    def _step(self, solution: Floats, seen: Bools, prior_precision: Floats) -> Floats:
        """Return one Gauss-Newton step, from the normal equations of the reweighted least squares."""
        total, terms = self.modelled(solution)
        residual = np.log(self.recorded / total)
        spread = max(SPREAD_PER_MEDIAN * float(np.median(np.abs(residual[seen]))), LEAST_SPREAD)
        weight = seen / (spread**2 + (residual / CAUCHY) ** 2)
        jacobian = self._jacobian(total, terms)
        weighted = csr_array(jacobian.multiply(weight[:, None])).T
        downhill = weighted @ residual - prior_precision * (solution - self._unfitted())
        precision = prior_precision.copy()
        if not self.fits_wait or (solution[WAIT] <= 0 and downhill[WAIT] < 0):  # the wait cannot fall below 0
            precision[WAIT] += PINNING_PRECISION
        diagonal = np.arange(len(solution))
        hessian = weighted @ jacobian + from_entries(precision, diagonal, diagonal)
        return spsolve(hessian.tocsc(), downhill)

    def _jacobian(self, total: Floats, terms: Floats) -> csr_array:
        """Return how the logarithm of each journey's time changes with each part of a solution, as (N, P + 1)."""
        # By a factor's logarithm, that is the share of the journey's time on which the factor acts.
        share = terms / total[self.journey]
        shares = from_entries(share, self.journey, np.arange(len(terms)), (len(total), len(terms)))
        by_wait = csr_array((self.waits / total)[:, None])
        return csr_array(hstack([shares @ self.acts_on, by_wait]))

    def factors(self, solution: Floats, square_crs: str) -> Factors:
        """Return the factors of a solution, rounded as the file holds them."""
        by_group: dict[str, dict[str, float]] = {}
        for (group, name), value in zip(self.parameters, np.exp(solution).tolist(), strict=False):
            by_group.setdefault(group, {})[name] = round(value, 4)
        return Factors(by_group, round(float(solution[WAIT]), 3), square_crs)

    def journeys_by_factor(self) -> dict[tuple[str, str], int]:
        """Return the number of journeys on which each factor acts."""
        owners = from_entries(np.ones(len(self.journey)), self.journey, np.arange(len(self.journey)))
        return dict(zip(self.parameters, np.diff((owners @ self.acts_on).tocsc().indptr).tolist(), strict=True))

    def _centred(self, solution: Floats) -> Floats:
        """Without an hour a network stands for the journeys' own mix of hours, so the mode takes over their mean."""
        if self.is_hour.any():
            mean = np.average(solution[self.is_hour], weights=(self.acts_on.T @ self.minutes)[self.is_hour[:-1]])
            solution[self.is_hour] -= mean
            solution[0] += mean  # the first factor is that of the mode which the hours act on
        return solution
