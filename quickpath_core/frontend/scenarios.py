"""Keeping and editing scenarios."""

from ..scenarios.collection import Scenarios
from ..scenarios.recognition import Offered, going_with, recognised
from ..scenarios.scenario import OVERRULED
from ..scenarios.settings import paths_of
from ..scenarios.speed_rows import (
    SpeedRow,
    cover_rows,
    cover_settings,
    factor_setting,
    from_accessmod,
    road_rows,
    road_settings,
)
from ..scenarios.survey import SURVEYED, RoadSurvey, cover_areas

__all__ = [
    "OVERRULED",
    "SURVEYED",
    "Offered",
    "RoadSurvey",
    "Scenarios",
    "SpeedRow",
    "cover_areas",
    "cover_rows",
    "cover_settings",
    "factor_setting",
    "from_accessmod",
    "going_with",
    "paths_of",
    "recognised",
    "road_rows",
    "road_settings",
]
