"""Looking at inputs before the long work, as the core will read them."""

from ..inputs.amounts import non_negative
from ..inputs.columns import Column, code, require_column
from ..inputs.dependencies import SOURCE, files_behind
from ..inputs.files.osm import is_osm
from ..inputs.files.sources import parse_source
from ..inputs.places import read_places
from ..inputs.rasters import is_raster
from ..inputs.rasters.paths import split_band
from ..inputs.reading import with_rest_of_osm_file
from ..inputs.roads.presets import preset_columns
from ..model.frame import parse_crs
from ..model.scene import NAME_COLUMNS
from ..planning.zones import read_zones

__all__ = [
    "NAME_COLUMNS",
    "SOURCE",
    "Column",
    "code",
    "files_behind",
    "is_osm",
    "is_raster",
    "non_negative",
    "parse_crs",
    "parse_source",
    "preset_columns",
    "read_places",
    "read_zones",
    "require_column",
    "split_band",
    "with_rest_of_osm_file",
]
