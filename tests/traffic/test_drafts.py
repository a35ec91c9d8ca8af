"""A session that is simulated in random definitions passes, and gives every value back."""

import json
import random

import pytest

from analyzer import Settings, load
from analyzer.cli.main import main
from analyzer.traffic import drafts

WIDTHS = {
    **{
        "NID_GAMS": (1, 8),
        "NID_GAC": (8, 15),
        "NID_GAP": (6, 12),
        "NID_GAS": (1, 9),
        "Q_GAMT": (2, 9),
        "Q_GAT": (2, 9),
    },
    **{"T_GAM": (30, 40), "T_NVGAMBUR": (10, 33), "M_GAERR": (2, 20), "M_GAVER": (9, 24), "N_ITER": (3, 9)},
    **{"NID_GSV": (7, 16), "N_LASTND": (3, 9), "Q_GNSSNDT": (2, 15), "M_LNAVTGD": (8, 14), "M_CNAVSIGHEALTH": (3, 4)},
}
KINDS, PACKETS = [*range(60, 68), 146, *range(170, 177)], [210, 212, 215, 216, 217, 218, 0, 50, 51, 52]


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(each)}" for key, each in value.items()) + " }"
    return f"[{', '.join(map(toml, value))}]" if isinstance(value, list) else json.dumps(value)


def random_draft(rng):
    variables = {name: {"bits": rng.randint(*WIDTHS[name])} for name in rng.sample(sorted(WIDTHS), 8)}
    variables[rng.choice(["T_NVGAMAXTTA", "T_NVGAMAXSYSTTA"])] = {"scale": rng.choice([2, 10, 100])}
    variables.setdefault("T_GAM", {"scale": 10})

    def variable(**keys):
        name = f"X_{len(variables)}"
        variables[name] = keys or {"bits": rng.randint(1, 30), "signed": rng.random() < 0.5, "unit": "m"}
        if not keys:
            variables[name] |= {"scale": rng.choice([1, 5, 0.1, 2**-20]), "offset": rng.choice([0, -7, 0.5])}
        return name

    def body(depth=0):
        items = [variable() for _ in range(rng.randint(1, 2))]
        if depth < 2 and rng.random() < 0.6:
            chooser = variable(bits=2, reserved=[[3, 3]])
            items += [chooser, {"when": chooser, "is": [1], "fields": body(depth + 1), "else": [variable()]}]
        if depth < 2 and rng.random() < 0.6:
            count = rng.choice([2, variable(bits=3)])
            items.append({"repeat": count, "table": f"t_{len(variables)}", "fields": body(depth + 1)})
        return items

    packets = {key: {"append": [variable()]} for key in rng.sample(PACKETS, 4)}
    packets[rng.choice(PACKETS[:6])] = {"number": 77}
    packets |= {230: {"sender": "trackside", "in": [62, 60], "fields": body()}}
    packets |= {100: {"sender": "train", "in": [146, 174], "fields": body()}}
    messages = {kind: {"append": body(2)} for kind in rng.sample(KINDS, 4)}
    for kind, number in zip(rng.sample(KINDS[:8], 3), (70, 71, 72), strict=True):
        messages.setdefault(kind, {})["number"] = number
    messages |= {rng.choice(KINDS[8:]): {"number": 200}, 90: {"fields": body()}, 190: {"fields": body()}}
    return {"version": 1, "variables": variables, "packets": packets, "messages": messages}


def new_values(row):
    for name, value in row.items():
        if isinstance(value, list):
            yield from (pair for item in value for pair in new_values(item))
        elif name.startswith("X_"):
            yield name, value


@pytest.mark.parametrize(
    ("seed", "output"),
    [
        (1, ["s.pcapng"]),
        (2, ["s.pcap", "--euroradio"]),
        (3, ["s.log"]),
        (4, ["s.bin"]),
        (5, ["s.pcap"]),
        (6, ["s.pcap"]),
    ],
)
def test_a_session_in_random_definitions(tmp_path, monkeypatch, seed, output):
    monkeypatch.chdir(tmp_path)
    draft, encode, sent = random_draft(random.Random(seed)), drafts.encode, []
    (tmp_path / "d.toml").write_text("\n".join(f"{key} = {toml(value)}" for key, value in draft.items()))
    monkeypatch.setattr(drafts, "encode", lambda layout, rows: sent.extend(rows) or encode(layout, rows))
    assert main(["simulate", "--seconds", "60", "--definitions", "d.toml", "-o", *output]) == 0

    capture = load(output[0], Settings(definitions="d.toml"))
    assert capture.verdict().word == "PASS", capture.table("findings")["text"].to_list()
    assert set(capture.table("findings")["code"]) <= {"stream.gap", "sbas.alert"}  # the simulated events
    assert capture.table()["NID_MESSAGE"].to_list() == [row["NID_MESSAGE"] for row in sent]
    read = capture.table("fields")["number", "name", "raw", "value"].rows()
    expected = [(number, *pair) for number, row in enumerate(sent, 1) for pair in new_values(row)]
    written = {name for _, name, _ in expected}  # the counters of repeats are not among them
    assert len(written) > 10
    assert sorted(row[:3] for row in read if row[1] in written) == sorted(expected)
    for _, name, raw, value in (row for row in read if row[1] in written):
        declared = draft["variables"][name]
        assert value == pytest.approx(raw * declared.get("scale", 1) + declared.get("offset", 0), rel=1e-12)
    assert capture.table("streams")["T_GATIMEOUT"].to_list() == [6000, 6000]
