"""Whatever a lab does to the capture of a session, the tables are those of the clean file."""

import random
from functools import cache, partial
from itertools import pairwise

import pytest
from polars.testing import assert_frame_equal

import analyzer
from tests.support import archives, files, labs, sessions, tunnels
from tests.support.labs import is_from_train, later, merged

SEEDS = 24
HALF_PACKED_RINGS = (105, 114, 256, 295)
TABLES = ("messages", "ga")
OF_THE_FILE = ("source_file", "source_frame")


@cache
def sent_by(trains):
    """Return each train's messages. No two have the same time, so that there is only one right order."""
    scripts = [
        [(second + 0.013 * train, clock + 7200 * train, build) for second, clock, build in labs.script(12)]
        for train in range(trains)
    ]
    events = sessions.events_of(*scripts)
    return [[(second, data) for second, own, data in events if own == train] for train in range(trains)]


def tapped(carried, trains, host="192.0.2.2"):
    return merged(*(carried(sent, train=(host, 50_000 + train)) for train, sent in enumerate(sent_by(trains))))


@cache
def clean(carried, trains):
    return labs.load(tapped(carried, trains))


def copied(chance, seen, outside):
    """Return what a second capture point records."""
    other = chance.choice([[], seen, seen, outside])
    share = chance.choice([lambda _: True, is_from_train, lambda one: not is_from_train(one)])
    return later(filter(share, other), chance.choice([0, 2e-5, 0.04, 0.7]))


def wrapped(chance, seen):
    """Each record also tells whether it is the train's, which its frame will no longer show."""
    layers = chance.sample(sorted(tunnels.LAYERS), chance.choice([0, 1, 1, 2]))
    frames = [frame for _, frame in seen]
    for layer in layers:
        frames = list(map(tunnels.LAYERS[layer], frames))
    return [(one[0], frame, is_from_train(one)) for one, frame in zip(seen, frames, strict=True)]


def filed(chance, first, second):
    """Return the records of each file."""
    seen = merged(first, second)
    cuts = [0, *sorted(chance.sample(range(1, len(seen)), 3)), len(seen)]
    parts = chance.choice(
        [
            [seen],
            [first, second],
            [seen[start:end] for start, end in pairwise(cuts)],
            [[one for one in seen if one[2] == from_train] for from_train in (True, False)],
        ]
    )
    chance.shuffle(parts)
    parts = [part for part in parts if part]
    if chance.random() < 0.4:
        parts = [[one for part in parts for one in part]]
    in_batches = partial(sorted, key=lambda one: (one[0] // 3, one[2]))
    return list(map(chance.choice([list, list, lambda part: part[::-1], in_batches]), parts))


def saved(chance, parts, folder):
    contents = []
    for part in parts:
        seconds, frames, _ = zip(*part, strict=True)
        content = chance.choice([files.pcap, files.pcapng])(frames, seconds)
        contents.append(chance.choice([bytes] * 9 + list(archives.PACKERS.values()))(content))
    if chance.random() < 0.2:
        contents = [archives.tar_of({f"part-{place}": content for place, content in enumerate(contents)})]
    paths = [folder / f"file-{place}" for place in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content)
    return paths


def in_a_lab(seed, folder):
    """Return the capture after the lab's changes, and the clean one."""
    chance = random.Random(seed)
    carried, trains = chance.choice([labs.over_udp, labs.over_tcp]), chance.choice([1, 2])
    seen = tapped(carried, trains)
    again = copied(chance, seen, tapped(carried, trains, labs.PUBLIC[0]))
    paths = saved(chance, filed(chance, wrapped(chance, seen), wrapped(chance, again)), folder)
    return analyzer.load(paths), clean(carried, trains)


@pytest.mark.parametrize("seed", [*range(SEEDS), *HALF_PACKED_RINGS])
def test_a_lab_s_set_up_changes_no_table(seed, tmp_path):
    ours, theirs = in_a_lab(seed, tmp_path)
    for name in TABLES:
        assert_frame_equal(*(each.table(name).drop(OF_THE_FILE, strict=False) for each in (ours, theirs)))
    found = [[row for row in files.findings(each, "") if row[1] not in labs.NOTES] for each in (ours, theirs)]
    assert found[0] == found[1]
