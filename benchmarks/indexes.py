"""The index's targets, and its growth with ε and with the network. The cases are in index_cases.py."""

from . import index_cases
from .measure import Row, apart

COLUMNS = {
    "network": "network",
    "kind": "kind",
    "epsilon": "ε",
    "vertices": "vertices",
    "build_s": "build s",
    "entries": "entries",
    "query_us": "µs a pair",
    "speed_up": "speed / paths",
    "break_even_pairs": "pays from pairs",
}


def run():
    """The rows, and the tables by title."""
    cases, peak = apart(index_cases.all_rows)
    assert all(c["least_error"] > -1e-9 and c["worst_error"] <= c["epsilon"] and not c["reach_differs"] for c in cases)
    main = next(c for c in cases if (c["network"], c["kind"], c["epsilon"]) == ("north_bayreuth", "wspd", 0.25))
    rows = [
        Row("Peak memory, index of north_bayreuth at ε = 0.25", peak, " GB", 4, None, "the peak of all index cases"),
        Row("Its entries / the full table's", main["share_of_full"], "×", 0.25),
        Row("Its speed on unrelated pairs / `paths`", main["speed_up"], "×", 10, higher=True),
    ]
    records = [
        {title: case[key] for key, title in COLUMNS.items()}
        | {"mean error %": 100 * case["mean_error"], "worst %": 100 * case["worst_error"]}
        for case in cases
    ]
    return rows, {"Indexes": records}
