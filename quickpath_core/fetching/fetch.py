"""`fetch_area`."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from ..errors import InputError
from ..runtime.progress import Callback, Heartbeat, Progress
from ..runtime.progress_bar import as_callback
from ..scenarios.scenario import Scenario
from ..types import FilePath, PolygonsLike
from .borders import Borders
from .folder import check_folder, fill_folder
from .names import find_country
from .plan import Plan, make_plan
from .store import Store


def fetch_area(
    country: str,
    area: PolygonsLike | None,
    folder: FilePath,
    margin_km: float = 20,
    mirror: FilePath | None = None,
    *,
    cache: FilePath | None = None,
    confirm: Callable[[Plan], bool] | None = None,
    progress: Callback | bool | None = None,
) -> Scenario:
    """Download open data for a district, and return a scenario that runs at once.

    The folder gets the roads and ferries, water and rivers, places, health facilities, zones, land, heights, land cover
    and people. It also gets `scenario.json`, and `sources.json` with each source's address, date, checksum and credit.
    The facilities are OpenStreetMap's, so replace them with an official list. A run that fails leaves the folder as it
    was, and the next run resumes its downloads. This has not yet run against the live services.

    Parameters
    ----------
    country
        The country's English name, or its ISO code of two or three letters.
    area
        The name of a district, or None for the whole country. It may also be polygons: a layer, a file, or a shapely
        geometry in degrees. Several polygons become the zones.
    folder
        Where the files go. Other files in it are kept, and a file that you have changed is never replaced.
    margin_km
        How far the data reach beyond the area, across borders too.
    mirror
        A folder or a base address that holds the sources' files as `host/path`. No other host is then contacted.
    cache
        The folder that keeps the downloads. By default it is among the user's caches.
    confirm
        A function that is called before anything large is fetched. Its argument prints as the sources, their licences
        and their sizes. If it returns False, the call ends with an error.
    progress
        True for a progress bar, or a function that is called with the share of the work that is done, and a message.
        An exception from that function cancels the call.

    Returns
    -------
    Scenario
        The scenario, which is also saved in the folder.
    """
    if not isinstance(folder, (str, os.PathLike)):
        raise InputError("wrong type", "`folder` must be a path, not a {given}.", given=type(folder).__name__)
    target = Path(os.path.abspath(os.path.expanduser(folder)))
    overall = Progress(Heartbeat(as_callback(progress), ""))
    planning = overall.part(0, 0)
    borders = Borders(Store(mirror, cache), find_country(country), planning)
    check_folder(target)
    plan = make_plan(borders, area, margin_km, planning)
    check_folder(target, plan)
    if confirm is not None and not confirm(plan):
        raise InputError("declined", "The download was not confirmed, so nothing large was fetched.")
    return fill_folder(plan, target, overall)
