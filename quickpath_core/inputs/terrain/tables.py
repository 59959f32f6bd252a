"""The built-in speeds of land cover: km/h on foot and on the level. They are estimates of our own, not measurements."""

from __future__ import annotations


def _by_class(classes_by_speed: dict[float, str]) -> dict[str, float]:
    return {name: kmh for kmh, names in classes_by_speed.items() for name in names.split()}


WORLDCOVER = _by_class({5: "50", 4: "30 60", 3.5: "40 100", 3: "20", 2.5: "10", 1.5: "70 90", 1: "95", 0: "80"})
# Closed forests count from 111, and open ones from 121.
COPERNICUS = _by_class(
    {
        5: "50",
        4: "30 60",
        3.5: "40 100",
        3: "20 121 122 123 124 125 126",
        2.5: "111 112 113 114 115 116",
        1.5: "70 90",
        0: "80 200",
    }
)
_CORINE_CODES = (
    "111 112 121 122 123 124 131 132 133 141 142 211 212 213 221 222 223 231 241 242 243 244 "
    "311 312 313 321 322 323 324 331 332 333 334 335 411 412 421 422 423 511 512 521 522 523"
)
CORINE = _by_class(
    {
        5: "111 112 121 122 123 124 141 142",
        4: "231 321 333",
        3.5: "211 212 221 222 223 241 242 243 244",
        3: "132 133 322 331 334",
        2.5: "311 312 313 324",
        2: "131 213 323 332",
        1.5: "335 411 412 421 423",
        0: "422 511 512 521 522 523",
    }
)
CORINE |= {str(number): CORINE[name] for number, name in enumerate(_CORINE_CODES.split(), 1)}  # as its rasters count
OSM = _by_class(
    {
        5: "residential commercial retail industrial farmyard village_green recreation_ground cemetery religious "
        "education institutional garages park",
        4: "grass grassland meadow pasture greenfield brownfield fell tundra",
        3.5: "farmland farm orchard vineyard allotments plant_nursery greenhouse_horticulture flowerbed",
        3: "heath beach sand dune construction landfill railway",
        2.5: "forest wood shingle",
        2: "scrub shrubbery quarry bare_rock rock stone",
        1.5: "wetland mud scree glacier wetland_marsh wetland_swamp wetland_bog wetland_reedbed",
        0: "water river riverbank dock canal lake pond lagoon reservoir basin bay strait salt_pond aquaculture cliff",
    }
)
BUILT_IN = {"worldcover": WORLDCOVER, "copernicus": COPERNICUS, "corine": CORINE, "osm": OSM}

WORLDCOVER_NAMES = {
    "10": "Trees",
    "20": "Shrubs",
    "30": "Grass",
    "40": "Crops",
    "50": "Built-up land",
    "60": "Bare ground",
    "70": "Snow and ice",
    "80": "Water",
    "90": "Wetland",
    "95": "Mangroves",
    "100": "Moss and lichen",
}
