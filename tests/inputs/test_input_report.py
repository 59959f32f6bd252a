import doctest
import json

import pytest

from quickpath_core import report as report_module
from quickpath_core.inputs import columns
from quickpath_core.inputs.roads import speeds
from quickpath_core.inputs.tables import numerals
from quickpath_core.report import QuickPathWarning, Report


def test_warnings_come_first_and_are_issued():
    report = Report()
    report.add("a", "Plain", count=1200, examples=range(1200))
    with pytest.warns(QuickPathWarning, match="Odd"):
        report.add("b", "Odd", count=1, examples=["007"], warning=True)
    assert report.lines() == ["Warning: Odd [1 row: 007]", "Plain [1,200 rows: 0, 1, 2, ...]"]
    assert Report.from_json(json.loads(json.dumps(report.to_json()))).notes == report.notes


def test_repeated_queries_do_not_grow_the_report():
    report = Report()
    for count in (1, 2):
        report.add("origins", "Moved", count=count)
    assert report.lines() == ["Moved [2 rows]"]
    report.forget("origins")
    assert str(report) == "Nothing was assumed, repaired or skipped."


@pytest.mark.parametrize("module", [report_module, columns, numerals, speeds])
def test_examples_in_docstrings(module):
    result = doctest.testmod(module)
    assert result.attempted and not result.failed
