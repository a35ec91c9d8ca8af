"""tshark, with our Lua dissector, against our own decoder."""

import hashlib
import json
import os
import random
import subprocess
import sys
from collections import defaultdict
from dataclasses import replace
from xml.etree import ElementTree

import polars as pl
import pytest

import analyzer
from analyzer.cli.main import main
from analyzer.protocols.airgap.icd import VERSION_0F
from analyzer.writers.conversion import convert
from analyzer.writers.plugin import dissector
from tests.support import drafts, files, wire
from tests.support.data_sets import PACKETS
from tests.support.driver import FAULTY

HEADER = {"t_train": 2**32 - 1, "lrbg": 5 << 14 | 7}
MESSAGES = [
    wire.initiate(0x0100, 0x0203),
    wire.message(60, (16, 0x0100), **HEADER),
    wire.message(
        174,
        (3, 1),
        wire.position(q_scale=0),
        wire.train_packet(51, (16, 256), (5, 1), (5, 1), (5, 2), (16, 1), (16, 2)),
    ),
    wire.allocated(),
    wire.ga_message(579_600_123),
    wire.message(63, (3, 0), wire.ga_packet(1), wire.ga_packet(2, "1" * 77)),
    *(wire.navigation(kind) for kind in PACKETS),
    wire.navigation("cnav", wire.data_set("cnav", health_bits=2, M_CNAVTGD=-4096)),
    wire.request(0, 5, 74),
    wire.message(175, (3, 0), (4, 1), (32, 5), wire.position(q_scale=2, distance=32767)),
    *(wire.message(number, (3, 0), wire.position()) for number in (171, 176)),
    *(wire.suspended(), wire.message(66, (8, 1)), wire.message(67), wire.message(173), wire.acknowledgement()),
]
WHOLE_AND_CUT = [*MESSAGES, *(message[:-3] for message in MESSAGES)]


@pytest.fixture(scope="module")
def plugin(tmp_path_factory):
    path = tmp_path_factory.mktemp("plugin") / "airgap.lua"
    assert main(["wireshark-plugin", "-o", str(path)]) == 0
    return path


def assert_same_values(tshark, plugin, path, definitions=""):
    ours = analyzer.load(path, analyzer.Settings(definitions=definitions)).table("fields")
    ours = ours.filter(~pl.col("path").str.contains(r"M_GAM\.|padding"))
    ours = ours.with_columns(key="airgap." + pl.col("path").str.extract(r"(\w+)$").str.to_lowercase())
    fields = [word for key in ours["key"].unique() for word in ("-e", key)]
    result = subprocess.run(
        [tshark, "-X", f"lua_script:{plugin}", "-r", path, "-T", "json", *fields], capture_output=True, check=True
    )
    theirs = defaultdict(list)
    for frame in json.loads(result.stdout):
        for key, texts in frame["_source"]["layers"].items():
            theirs[key] += texts
    for (key,), rows in ours.partition_by("key", as_dict=True).items():
        if rows["raw"].count():
            assert list(map(float, theirs[key])) == pytest.approx(
                rows["value"].drop_nulls().to_list(), rel=1e-14, abs=0
            ), key
        else:
            assert theirs[key] == rows["meaning"].to_list(), key
    return set(theirs)


def test_every_kind_of_message_and_packet(tshark, plugin, tmp_path):
    (tmp_path / "all.pcap").write_bytes(files.udp_pcap(MESSAGES))

    assert len({message[0] for message in MESSAGES}) == 16
    assert "airgap.m_cnaviscl1ca" in assert_same_values(tshark, plugin, tmp_path / "all.pcap")


def test_euroradio(tshark, plugin):
    assert "airgap.m_gam" in assert_same_values(tshark, plugin, FAULTY)


def test_the_reference_messages(tshark, plugin, reference, tmp_path):
    convert(analyzer.load(reference / "vectors" / "every-message.bin"), tmp_path / "every.pcapng")

    assert "airgap.nid_prvlrbg" in assert_same_values(tshark, plugin, tmp_path / "every.pcapng")


@pytest.fixture(scope="module")
def whole_and_cut(tmp_path_factory):
    path = tmp_path_factory.mktemp("captures") / "whole-and-cut.pcap"
    path.write_bytes(files.udp_pcap(WHOLE_AND_CUT))
    return path


def launch(tshark, plugin, path, *options, **environment):
    command = [tshark, "-n", "-X", f"lua_script:{plugin}", "-r", path, *options]
    return subprocess.run(command, capture_output=True, check=False, text=True, env=os.environ | environment)


def run(*arguments, **environment):
    result = launch(*arguments, **environment)
    assert result.returncode == 0, result.stderr
    return result.stdout


def full_tree(tshark, plugin, path):
    """The values of each of our fields, frame by frame."""
    frames = list(ElementTree.fromstring(run(tshark, plugin, path, "-T", "pdml")).iter("packet"))
    values = defaultdict(lambda: [[] for _ in frames])
    for number, frame in enumerate(frames):
        for field in frame.iter("field"):
            if field.get("name").startswith("airgap."):
                values[field.get("name")][number].append(field.get("show"))
    return dict(values)


ONLY_ONE = {
    "referred to": """
        local key = name:match("^airgap%.([^.]+)")
        local wanted = name:find("%.raw$") and raws[key] or scaled[key]
        visible, referenced = false, function(_, field) return rawequal(field, wanted) end
    """,
    "requested": "visible = false follow({ names = { [name] = true }, bare = true })",
}


@pytest.mark.parametrize("way", ONLY_ONE)
def test_a_field_asked_for_alone_has_its_value_in_the_full_tree(tshark, plugin, whole_and_cut, tmp_path, way):
    """A start of tshark for each field would take minutes. So the capture is repeated, once for each field, and
    the plug-in is told in each round that only this field is wanted."""
    expected = full_tree(tshark, plugin, whole_and_cut)
    names = sorted(expected.keys() - {"airgap.malformed"})
    frames = {name: [number for number, values in enumerate(expected[name]) if values][:3] for name in names}
    rounds = [(name, number) for name in names for number in frames[name]]
    (tmp_path / "rounds.pcap").write_bytes(files.udp_pcap([WHOLE_AND_CUT[number] for _, number in rounds]))
    asked = ", ".join(f'"{name}"' for name, _ in rounds)
    source = plugin.read_text(encoding="utf-8")
    decision = "visible = not named and tree.visible"
    assert source.count(decision) == 1
    only_one = f"local name = ({{{asked}}})[pinfo.number] {ONLY_ONE[way]}"
    (tmp_path / "alone.lua").write_text(source.replace(decision, only_one), encoding="utf-8")

    alone = full_tree(tshark, tmp_path / "alone.lua", tmp_path / "rounds.pcap")

    assert len(names) > 200
    for index, (name, number) in enumerate(rounds):
        assert alone[name][index] == expected[name][number], name
        built = {other.removesuffix(".raw") for other, values in alone.items() if values[index]}
        assert built - {"airgap.malformed"} == {name.removesuffix(".raw")}


@pytest.mark.parametrize("name", ["airgap.t_gam.raw", "airgap.m_gam", "airgap.d_lrbg", "airgap.malformed"])
def test_a_filter_finds_the_frames_that_have_the_field(tshark, plugin, whole_and_cut, name):
    """With a filter and no -V or -T, Wireshark itself hides the tree."""
    expected = [number + 1 for number, values in enumerate(full_tree(tshark, plugin, whole_and_cut)[name]) if values]

    lines = run(tshark, plugin, whole_and_cut, "-Y", name).splitlines()

    assert [int(line.split()[0]) for line in lines] == expected


def test_the_info_column_needs_no_tree(tshark, plugin, whole_and_cut):
    lines = run(tshark, plugin, whole_and_cut).splitlines()

    assert "170 Initiate GA Session" in lines[0]
    assert "62 GA Message" in lines[4]


on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux gives a script the command line")
WHOLE_TREE = ("--log-level", "message")  # changes nothing, but the plug-in does not know that
NESTED = "airgap.nid_packet airgap.n_iter airgap.m_gasver airgap.d_lrbg airgap.t_gam airgap.t_gam.raw airgap.m_gam"
EXPERT = "airgap.malformed _ws.expert _ws.expert.message _ws.expert.severity _ws.malformed"


def fields(names, form="fields"):
    return ["-T", form, *(word for name in names.split() for word in ("-e", name))]


@pytest.fixture(scope="module")
def telling(plugin):
    """The plug-in, which also says on standard error whether it follows a request."""
    source, call = plugin.read_text(encoding="utf-8"), "follow(request_in_force(dissect))"
    assert source.count(call) == 1
    path = plugin.with_name("telling.lua")
    path.write_text(source.replace(call, call + ' io.stderr:write(named and "<part>" or "<whole>")'), encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def damaged(tmp_path_factory):
    """Each message whole, cut, with a bit flipped, and in one datagram with another."""
    chance = random.Random(1)
    flipped = [bytearray(message) for message in MESSAGES * 10]
    for message in flipped:
        message[chance.randrange(min(len(message), 24))] ^= 1 << chance.randrange(8)
    pairs = [message + chance.choice(MESSAGES) for message in MESSAGES]
    path = tmp_path_factory.mktemp("captures") / "damaged.pcap"
    path.write_bytes(files.udp_pcap([*WHOLE_AND_CUT, *map(bytes, flipped), *pairs]))
    return path


def assert_as_from_the_whole_tree(tshark, telling, path, options, **environment):
    ours, whole = (launch(tshark, telling, path, *more, *options, **environment) for more in ((), WHOLE_TREE))

    assert "<part>" in ours.stderr
    assert "<whole>" in whole.stderr
    assert ours.stdout == whole.stdout
    assert len(set(whole.stdout.splitlines())) > 2


@on_linux
@pytest.mark.parametrize(
    "options",
    [
        fields(f"{NESTED} {EXPERT} frame.protocols udp.payload"),
        fields("airgap _ws.col.Info _ws.col.Protocol airgap.m_gsvmask"),
        ["-2lTfields", "-eairgap.l_packet", "-Eseparator=;", "-E", "occurrence=l", "-R", "airgap.t_train>=0"],
        [*fields(NESTED, "json"), "-Y", "airgap.q_scale==2||airgap.t_gam.raw - 1>0 or _ws.malformed"],
        [*fields("airgap.m_gsvmask frame.number", "ek"), "-o", "airgap.mask_reversed:TRUE", "-Yairgap[0]!=3e"],
    ],
    ids=["nested and expert", "columns", "two passes", "filter", "preference"],
)
def test_tshark_prints_the_same_from_the_fields_that_it_names(tshark, telling, damaged, options):
    assert_as_from_the_whole_tree(tshark, telling, damaged, options)


@on_linux
def test_the_named_fields_of_euroradio(tshark, telling):
    options = ["-2", *fields(f"{NESTED} {EXPERT} _ws.col.Info frame.protocols")]

    assert_as_from_the_whole_tree(tshark, telling, FAULTY, options)


@on_linux
def test_a_column_from_the_preferences_gets_its_field(tshark, telling, damaged, tmp_path):
    (tmp_path / "preferences").write_text('gui.column.format:\n\t"No.", "%m",\n\t"Info", "%Cus:airgap.l_packet:0:R"\n')

    options = fields("_ws.col.Info")
    assert_as_from_the_whole_tree(tshark, telling, damaged, options, WIRESHARK_CONFIG_DIR=str(tmp_path))


@pytest.mark.parametrize(
    "options",
    [
        ["-T", "json"],
        fields("_ws.lua.text"),
        [*fields("frame.number"), "-Y", "${late}"],
        [*fields("frame.number"), "-z", "io,stat,0,airgap.t_gam"],
        [*fields("frame.number"), "-o", 'gui.column.format:"T","%Cus:airgap.t_gam"'],
        [*fields("frame.number"), "airgap.t_gam"],
    ],
    ids=["no fields", "labels", "macro", "statistics", "column", "filter without -Y"],
)
def test_a_command_that_may_need_more_gets_the_whole_tree(tshark, telling, whole_and_cut, tmp_path, options):
    (tmp_path / "dfilter_macros").write_text('"late","airgap.t_gam > 0"\n')

    assert "<whole>" in launch(tshark, telling, whole_and_cut, *options, WIRESHARK_CONFIG_DIR=str(tmp_path)).stderr


@pytest.mark.parametrize(
    "hook",
    ["Listener.new().packet = tell", 'local p = Proto("other", "Other") p.dissector = tell register_postdissector(p)'],
    ids=["listener", "postdissector"],
)
def test_another_script_gets_the_fields_that_it_reads(tshark, plugin, whole_and_cut, tmp_path, hook):
    (tmp_path / "init.lua").write_text(f"""
        dofile([[{plugin}]])
        local t_gam = Field.new("airgap.t_gam.raw")
        local function tell() if t_gam() then print("T_GAM " .. tostring(t_gam().value)) end end
        {hook}
    """)

    assert "T_GAM 579600123" in run(tshark, tmp_path / "init.lua", whole_and_cut, *fields("frame.number"))


def test_a_script_argument_names_the_fields_on_any_system(tshark, plugin, telling, damaged):
    names = f"{NESTED} airgap.l_message.raw"
    options = [*WHOLE_TREE, *fields(f"{names} {EXPERT} airgap _ws.col.Info")]

    ours = launch(tshark, telling, damaged, "-X", "lua_script1:fields=" + names.replace(" ", ","), *options)

    assert "<part>" in ours.stderr
    assert ours.stdout == run(tshark, plugin, damaged, *options)


@pytest.mark.parametrize(
    ("stated", "options", "complaint"),
    [
        ("airgap.t_gam", fields("airgap.t_train"), "airgap.t_train"),
        ("airgap.t_gam", ["-Y", "airgap.t_gam.raw"], "airgap.t_gam.raw"),
        ("airgap.t_gum", fields("airgap.t_gam"), "the plug-in has no field airgap.t_gum"),
    ],
)
def test_a_field_left_out_of_the_argument_is_refused(tshark, plugin, whole_and_cut, stated, options, complaint):
    result = launch(tshark, plugin, whole_and_cut, "-X", f"lua_script1:fields={stated}", *options)

    assert result.returncode != 0
    assert complaint in result.stderr


def plugin_for(folder, draft):
    definitions = drafts.saved(folder, drafts.as_toml(draft))
    assert main(["wireshark-plugin", "--definitions", definitions, "-o", str(folder / "draft.lua")]) == 0
    return folder / "draft.lua", definitions


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_session_in_random_definitions(tshark, tmp_path, seed):
    plugin, definitions = plugin_for(tmp_path, drafts.random_draft(random.Random(seed)))
    assert main(["simulate", "--seconds", "60", "--definitions", definitions, "-o", str(tmp_path / "s.pcap")]) == 0

    keys = assert_same_values(tshark, plugin, tmp_path / "s.pcap", definitions)

    assert sum(key.startswith("airgap.x_") for key in keys) > 10


TEXT = 'a"b\\n\\ ]] --[[ %s%n%d {x} é°衛'
TOP = 2**57 - 1
EXTREME = {
    "version": 1,
    "name": TEXT,
    "variables": {
        "X_CODE": {"bits": 57, "label": TEXT, "names": {TOP: TEXT}, "reserved": [[2**40, TOP - 2]]},
        "X_SIGNED": {"bits": 57, "signed": True},
        "X_33": {"bits": 33},
        "X_LENGTH": {"bits": 57, "scale": 0.999, "unit": TEXT, "no_value": [TOP], "reserved": [[2, 2**54]]},
        "X_COUNT": {"bits": 45, "no_value": [0]},
        "X_STRING": {"bits": 7001, "bit_string": True},
        "X_REST": {"bits": "rest", "bit_string": True},
    },
    "packets": {
        230: {
            "number": 231,
            "name": TEXT,
            "sender": "trackside",
            "in": [67],
            "fields": [
                "X_CODE",
                {"when": "X_CODE", "is": [TOP - 1], "fields": ["X_STRING"]},
                {"repeat": 2, "table": "wide_values", "fields": ["X_SIGNED", "X_33", "X_LENGTH", "X_COUNT"]},
                "X_REST",
            ],
        }
    },
    "messages": {67: {"number": 77, "name": TEXT}},
}


def test_the_widest_fields_and_the_oddest_text(tshark, tmp_path):
    """The codes differ only in bits that a double lacks. The port is not 7911, so the heuristic must find them."""
    plugin, definitions = plugin_for(tmp_path, EXTREME)
    signed, lengths, string = [-(2**56), -(2**53) - 1], [2**54, 2**54 + 1], random.Random(1).getrandbits(7001)
    items = [(57, signed[0] % 2**57), (33, 2**33 - 1), (57, lengths[0]), (45, 0)]
    items += [(57, signed[1] % 2**57), (33, 5), (57, lengths[1]), (45, 2**45 - 1)]
    codes = [TOP, TOP - 1, TOP - 2]
    packets = [
        wire.track_packet(231, (57, code), *[(7001, string)] * (code == TOP - 1), *items, "101") for code in codes
    ]
    messages = [wire.message(77, packet) for packet in packets]
    (tmp_path / "usual.pcap").write_bytes(files.udp_pcap(messages))
    frames = list(map(files.udp_frame, messages))
    ports = (7911).to_bytes(2, "big"), (40123).to_bytes(2, "big")
    (path := tmp_path / "x.pcap").write_bytes(files.pcap([f[:34] + f[34:38].replace(*ports) + f[38:] for f in frames]))

    tree, shown = full_tree(tshark, plugin, path), run(tshark, plugin, path, "-V")

    assert tree["airgap.x_code"] == [[str(code)] for code in codes]
    assert tree["airgap.x_signed"] == [list(map(str, signed))] * 3
    assert tree["airgap.x_length.raw"] == [list(map(str, lengths))] * 3
    assert list(map(float, tree["airgap.x_length"][0])) == pytest.approx([lengths[1] * 0.999], rel=1e-14)
    assert tree["airgap.x_string"] == [[], [f"0x{string << 3:01751X}"], []]
    assert "airgap.x_rest" in assert_same_values(tshark, plugin, tmp_path / "usual.pcap", definitions)
    digest = hashlib.sha256((tmp_path / "draft.toml").read_bytes()).hexdigest()
    for line in (
        f"Definitions: {TEXT} (SHA-256 {digest})",
        f", 77 {TEXT}\n",
        f"Packet: {TEXT}\n",
        f"{TEXT} (X_CODE): {TOP} ({TEXT})\n",
        f"(X_CODE): {TOP - 1}\n",
        f"(X_CODE): {TOP - 2} (Spare or reserved)\n",
        "Wide values 2\n",
    ):
        assert line in shown


def test_a_file_name_stays_text(tshark, tmp_path, whole_and_cut):
    """Definitions with no name go by their file's, which alone may hold a line break."""
    icd = replace(VERSION_0F, name='a\nerror("run")\r\udcff', path="a.toml")
    (tmp_path / "a.lua").write_text(dissector(icd), encoding="ascii")

    assert 'error("run")' in run(tshark, tmp_path / "a.lua", whole_and_cut, "-V", "-c", "1")
