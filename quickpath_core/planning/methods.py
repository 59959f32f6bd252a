"""The methods of `Network` that ask a planner's questions."""

from __future__ import annotations

from typing import Literal

from ..results.session import Session
from ..sessions import open_session
from ..types import Amounts, Direction, ExecutorLike, LayerLike, PeopleLike, PointsLike
from ..words.arguments import SHARED
from ..words.docstrings import with_arguments
from .accessibility import Accessibility, accessibility
from .allocation import Allocation, allocate
from .backup import Backup, backup
from .building.ranking import Tune
from .critical_roads import CriticalRoads, critical_roads
from .inquiry import Inquiry
from .new_roads import NewRoads, new_roads
from .reports.values import reporting_arguments
from .rounds.asking import rounds
from .rounds.result import Rounds
from .site_search import SiteRequest, site
from .siting import Siting


@with_arguments(SHARED)
@reporting_arguments
class PlanningMethods:
    """The part of `Network` that answers planning questions."""

    session: Session
    _tune: Tune  # `Network` supplies it, since calibrations lie above this package

    def allocate(
        self,
        demand: PeopleLike,
        facilities: PointsLike,
        capacity: Amounts,
        weight: Amounts | None = None,
        max_minutes: float | None = None,
        direction: Direction = "to",
        demand_cell_m: float | None = None,
        spread: bool = False,
        executor: ExecutorLike | None = None,
    ) -> Allocation:
        """Serve the most people that the capacities allow within `max_minutes`, and then in the least total time.

        Returns
        -------
        Allocation
            Who goes to which facility, the load of each facility, and who is not served.
        """
        inquiry = Inquiry.of(self.session, demand, weight, max_minutes, direction, demand_cell_m, spread, executor)
        return allocate(inquiry, facilities, capacity)

    def site(
        self,
        demand: PeopleLike,
        candidates: PointsLike | None,
        count: int | None = None,
        existing: PointsLike | None = None,
        weight: Amounts | None = None,
        objective: Literal["coverage", "median"] = "coverage",
        max_minutes: float | None = None,
        time_limit_s: float = 60,
        direction: Direction = "to",
        demand_cell_m: float | None = None,
        spread: bool = False,
        executor: ExecutorLike | None = None,
        *,
        target_share: float | None = None,
        capacity: Amounts | None = None,
        delay_minutes: Amounts | None = None,
        existing_capacity: Amounts | None = None,
        existing_delay_minutes: Amounts | None = None,
        max_road_m: float | None = 500,
        places: PointsLike | None = None,
        zones: LayerLike | None = None,
        zone_id: str | None = None,
        nearest_zone_m: float = 0,
    ) -> Siting:
        """Choose the best `count` new sites, or the fewest new sites that reach `target_share` of the people.

        Parameters
        ----------
        candidates
            The points to choose from. With None, populated places near a ridden road are offered.
        count
            The number of sites to choose.
        existing
            The facilities that are there already, and that stay.
        objective
            'coverage' reaches the most people within `max_minutes`, or with a `capacity` gives the most people a place.
            'median' gives the least total time.
        time_limit_s
            The seconds that the search may take once the travel times are known. It then gives its best choice so far.
        target_share
            The share of the people to reach, from 0 to 1, in place of `count`.
        existing_capacity
            The capacity of the existing facilities. By default `capacity` holds for them too.
        existing_delay_minutes
            The delay of the existing facilities. By default `delay_minutes` holds for them too.
        max_road_m
            How far from a ridden road, in metres, an offered place may lie.
        places
            Named points, such as villages. Each site gets the name of the nearest one.

        Returns
        -------
        Siting
            The chosen sites, what each site gains, and how far the choice is proved to be the best.
        """
        counted_by = zones, zone_id, nearest_zone_m
        inquiry = Inquiry.of(
            self.session, demand, weight, max_minutes, direction, demand_cell_m, spread, executor, counted_by
        )
        request = SiteRequest(
            candidates=candidates,
            count=count,
            existing=existing,
            objective=objective,
            time_limit_s=time_limit_s,
            target_share=target_share,
            capacity=capacity,
            delay_minutes=delay_minutes,
            existing_capacity=existing_capacity,
            existing_delay_minutes=existing_delay_minutes,
            places=places,
            max_road_m=max_road_m,
        )
        return site(inquiry, request)

    def accessibility(
        self,
        demand: PeopleLike,
        facilities: PointsLike,
        supply: Amounts,
        max_minutes: float,
        weight: Amounts | None = None,
        decay: Literal["step", "gaussian"] = "step",
        *,
        direction: Direction = "to",
        zones: LayerLike | None = None,
        zone_id: str | None = None,
        nearest_zone_m: float = 0,
        demand_cell_m: float | None = None,
        spread: bool = False,
        executor: ExecutorLike | None = None,
    ) -> Accessibility:
        """Compute the supply per person, such as doctors or beds, by the two-step floating catchment area method.

        Parameters
        ----------
        supply
            What each facility has: the name of a column, one number for all, or a number for each.
        decay
            With 'step' every trip within `max_minutes` counts fully. With 'gaussian' a longer trip counts less.

        Returns
        -------
        Accessibility
            The supply per person at each place, and the people who share each facility.
        """
        counted_by = zones, zone_id, nearest_zone_m
        inquiry = Inquiry.of(
            self.session,
            demand,
            weight,
            max_minutes,
            direction,
            demand_cell_m,
            spread,
            executor,
            counted_by,
            keeps_empty=True,
        )
        return accessibility(inquiry, facilities, supply, decay)

    def new_roads(
        self,
        demand: PeopleLike,
        facilities: PointsLike,
        candidates: LayerLike,
        max_minutes: float,
        weight: Amounts | None = None,
        *,
        delay_minutes: Amounts | None = None,
        direction: Direction = "to",
        zones: LayerLike | None = None,
        zone_id: str | None = None,
        nearest_zone_m: float = 0,
        demand_cell_m: float | None = None,
        spread: bool = False,
    ) -> NewRoads:
        """Rank planned roads and bridges by the people whom each alone brings within `max_minutes`.

        Parameters
        ----------
        candidates
            The planned roads, as lines like those of `added_roads`. Rows with the same value in a column `road_id` are
            one candidate. Without that column, the index gives the ids.

        Returns
        -------
        NewRoads
            The roads, best first, with the people gained and the minutes saved.
        """
        counted_by = zones, zone_id, nearest_zone_m
        inquiry = Inquiry.of(
            self.session, demand, weight, max_minutes, direction, demand_cell_m, spread, None, counted_by
        )
        return new_roads(inquiry, facilities, candidates, delay_minutes, self._tune)

    def backup(
        self,
        demand: PeopleLike,
        facilities: PointsLike,
        max_minutes: float,
        weight: Amounts | None = None,
        delay_minutes: Amounts | None = None,
        *,
        direction: Direction = "to",
        zones: LayerLike | None = None,
        zone_id: str | None = None,
        nearest_zone_m: float = 0,
        demand_cell_m: float | None = None,
        spread: bool = False,
        executor: ExecutorLike | None = None,
    ) -> Backup:
        """Find everyone's quickest and second quickest facility within `max_minutes`.

        Returns
        -------
        Backup
            The two facilities of each place, and what closing each facility would cost.
        """
        counted_by = zones, zone_id, nearest_zone_m
        inquiry = Inquiry.of(
            self.session,
            demand,
            weight,
            max_minutes,
            direction,
            demand_cell_m,
            spread,
            executor,
            counted_by,
            keeps_empty=True,
        )
        return backup(inquiry, facilities, delay_minutes)

    def rounds(
        self,
        stops: PointsLike,
        depot: PointsLike,
        stay_minutes: Amounts = 0,
        max_minutes: float | None = None,
        time_limit_s: float = 10,
        *,
        leave_at: str = "08:00",
    ) -> Rounds:
        """Visit some stops from a depot in the fewest rounds, and then in the least time.

        Parameters
        ----------
        stops
            The points to visit, such as villages. The index of a GeoDataFrame gives their ids.
        depot
            The one point at which every round starts and ends.
        stay_minutes
            The time spent at each stop: the name of a column, one number for all, or a number for each.
        max_minutes
            The most that a round may take, with its stays and the way back. With None, a round may take any time.
        time_limit_s
            The seconds that the search may take once the travel times are known. Up to 12 stops need no search.
        leave_at
            The time of day at which each round starts. It sets only the times on the clock in the results.

        Returns
        -------
        Rounds
            The visits in their order, the route of each round, and the stops that no round can visit.
        """
        return rounds(self.session, stops, depot, stay_minutes, max_minutes, time_limit_s, leave_at)

    def critical_roads(
        self,
        demand: PeopleLike,
        facilities: PointsLike,
        max_minutes: float,
        weight: Amounts | None = None,
        count: int = 10,
        *,
        time_limit_s: float = 600,
        direction: Direction = "to",
        zones: LayerLike | None = None,
        zone_id: str | None = None,
        nearest_zone_m: float = 0,
        demand_cell_m: float | None = None,
        spread: bool = False,
        by: Literal["feature", "stretch"] = "feature",
        places: PointsLike | None = None,
        delay_minutes: Amounts | None = None,
    ) -> CriticalRoads:
        """Find the roads whose closure, one at a time, puts the most people beyond `max_minutes`.

        Parameters
        ----------
        count
            The number of roads to list.
        time_limit_s
            The seconds that the search may take once the routes are known. It then says how far its list is proved.
        by
            'feature' closes each feature of the roads from end to end, and 'stretch' closes each part of it that lies
            between two junctions.
        places
            Named points, such as villages. Each road is named after the nearest one.

        Returns
        -------
        CriticalRoads
            The roads, worst first, with the people who depend on each.
        """
        counted_by = zones, zone_id, nearest_zone_m
        inquiry = Inquiry.of(
            self.session, demand, weight, max_minutes, direction, demand_cell_m, spread, None, counted_by
        )
        return critical_roads(inquiry, facilities, count, time_limit_s, by, places, delay_minutes, open_session)
