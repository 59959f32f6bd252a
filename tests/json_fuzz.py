"""Seeded damage to JSON documents."""

import copy

ODD_VALUES = [
    *(None, True, False, 0, -1, 2.5, 10**30, 1e308, float("nan"), float("inf")),
    *("", " ", "x", "1", "\0", "\ud800", "{x}", "`", "(" * 3000, "é" * 300),
    *([], [None], [[]], [1, "x"], ["x"], {}, {"x": None}, {"x": {}}, {"wkt": None, "crs": None}),
    *({"columns": [], "rows": []}, {"columns": ["a"], "rows": [[1, 2]]}, {"wkt": "POINT (nan 1)", "crs": 5}),
]


def places(data):
    """Each container in the data, with each of its keys."""
    keys = list(data) if isinstance(data, dict) else range(len(data)) if isinstance(data, list) else []
    for key in keys:
        yield data, key
        yield from places(data[key])


def mutated(data, rng):
    """A copy in which one value is odd, missing or wrapped in a list. `rng` is a `random.Random`."""
    data = copy.deepcopy(data)
    container, key = rng.choice(list(places(data)))
    chance = rng.random()
    if chance < 0.1:
        del container[key]
    elif chance < 0.2:
        container[key] = [container[key]]
    else:
        container[key] = copy.deepcopy(rng.choice(ODD_VALUES))
    return data


def garbled(text, rng):
    """The text as bytes, with a few of them cut out or put in."""
    content = text.encode()
    start = rng.randrange(len(content))
    inserted = rng.choice([b"", b"", b",", b'"', b"\\", b"{", b"]", b"\0", b"\xff", b"/*", b"\n", b"9" * 5000])
    return content[:start] + inserted + content[start + rng.choice([0, 1, 1, 9, len(content)]) :]
