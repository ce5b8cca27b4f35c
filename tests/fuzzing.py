"""Small random damage to documents and to bytes."""

import copy

ODD_VALUES = [
    None,
    True,
    False,
    0,
    -1,
    1,
    2,
    10**40,
    0.5,
    "",
    "0",
    "1",
    "-1/2",
    "1/0",
    "1e999999",
    "-1e-400",
    "1e400",
    "x",
    "\ud800",
    [],
    [[]],
    {},
    [None],
    {"": {}},
]
ODD_BYTES = [
    b"\x00",
    b"\xff",
    b'"',
    b",",
    b";",
    b"\n",
    b"\r",
    b"{",
    b"[",
    b"]",
    b": ",
    b"&a ",
    b"*a",
    b"!",
    b"-",
    b"9" * 5000,
    b"\t",
    b"+",
    b">",
]


def places(value):
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in keys:
        yield value, key
        yield from places(value[key])


def mutated(document, rng):
    document = copy.deepcopy(document)
    everywhere = list(places(document))
    (owner, key), (donor, donor_key), roll = rng.choice(everywhere), rng.choice(everywhere), rng.random()
    if roll < 0.2:
        del owner[key]
    elif roll < 0.3 and isinstance(owner, list):
        owner.insert(rng.randrange(len(owner)), owner.pop(key) if roll < 0.27 else copy.deepcopy(owner[key]))
    elif roll < 0.6:
        alike = [(other, k) for other, k in everywhere if k == key]
        other, k = rng.choice(alike)
        owner[key] = copy.deepcopy(other[k])
    else:
        owner[key] = copy.deepcopy(donor[donor_key] if roll < 0.7 else rng.choice(ODD_VALUES))
    return document


def damaged(data, rng):
    for _ in range(rng.randint(1, 3)):
        at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        insert = rng.choice([b"", rng.choice(ODD_BYTES), data[other : other + rng.randrange(30)]])
        data = data[:at] + insert + data[at + rng.choice([0, 0, 1, 7, 10**6][: rng.randint(3, 5)]) :]
    return data
