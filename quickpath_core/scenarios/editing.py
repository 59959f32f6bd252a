"""These are the names that the scenario editor in QGIS uses. They are not for scripts."""

from ..inputs.references.addresses import host_of, is_address
from .closed_roads import closed_roads
from .closing import reopened, with_road_turned
from .collection import Scenarios
from .drawn import drawn_items, files_of, with_item, without_item
from .recognition import Offered, going_with, recognised
from .sailings import ferry_rows, ferry_setting
from .speed_rows import (
    SpeedRow,
    cover_rows,
    cover_settings,
    factor_setting,
    from_accessmod,
    road_rows,
    road_settings,
)
from .survey import SURVEYED, ClickedRoad, RoadSurvey, cover_areas

__all__ = [
    "SURVEYED",
    "ClickedRoad",
    "Offered",
    "RoadSurvey",
    "Scenarios",
    "SpeedRow",
    "closed_roads",
    "cover_areas",
    "cover_rows",
    "cover_settings",
    "drawn_items",
    "factor_setting",
    "ferry_rows",
    "ferry_setting",
    "files_of",
    "from_accessmod",
    "going_with",
    "host_of",
    "is_address",
    "recognised",
    "reopened",
    "road_rows",
    "road_settings",
    "with_item",
    "with_road_turned",
    "without_item",
]
