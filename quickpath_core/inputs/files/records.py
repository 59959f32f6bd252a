"""Lists in JSON that is not GeoJSON, as DHIS2, KoBo and ODK Central export them."""

from __future__ import annotations

import json
import os
import re
from pathlib import Path

import pandas as pd

from ...report import Report
from .filters import matching_rows
from .layers import reading
from .sources import Source

_LISTS = ("organisationUnits", "results", "value")  # the keys under which those programs put the records


def is_records(source: Source) -> bool:
    """Whether the file is JSON with a list of records."""
    if source.suffix != ".json" or not os.path.isfile(source.file):
        return False
    with open(source.file, encoding="utf-8-sig", errors="replace") as file:
        top = file.read(10_000)
    has_list = re.search(rf'\A\s*\[|"(?:{"|".join(_LISTS)})"\s*:\s*\[', top)
    return bool(has_list) and not re.search(r'"(?:Feature|FeatureCollection|Topology|features)"', top)


def read_records(source: Source, report: Report) -> pd.DataFrame:
    """A row for each record. A value that is a list or an object, such as a geometry, is given as JSON text."""
    with reading(source.path, report):
        try:
            content = json.loads(Path(source.file).read_bytes())
        except RecursionError:
            raise ValueError("it is nested too deeply") from None
        records = (
            next((content[key] for key in _LISTS if key in content), None) if isinstance(content, dict) else content
        )
        if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
            raise ValueError("it holds no list of records")
    rows = [
        {name: json.dumps(value) if isinstance(value, (list, dict)) else value for name, value in record.items()}
        for record in records
    ]
    table = pd.DataFrame(rows)
    return table[matching_rows(table, source.where, source.path)].reset_index(drop=True) if source.where else table
