"""tshark, with our Lua dissector, against our own decoder."""

import json
import subprocess
from collections import defaultdict
from xml.etree import ElementTree

import polars as pl
import pytest

import analyzer
from analyzer.cli.main import main
from analyzer.writers.conversion import convert
from tests.support import files, wire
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


def assert_same_values(tshark, plugin, path):
    ours = analyzer.load(path).table("fields").filter(~pl.col("path").str.contains(r"M_GAM\.|padding"))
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


def run(tshark, plugin, path, *options):
    command = [tshark, "-n", "-X", f"lua_script:{plugin}", "-r", path, *options]
    return subprocess.run(command, capture_output=True, check=True, text=True).stdout


def full_tree(tshark, plugin, path):
    """The values of each of our fields, frame by frame."""
    frames = list(ElementTree.fromstring(run(tshark, plugin, path, "-T", "pdml")).iter("packet"))
    values = defaultdict(lambda: [[] for _ in frames])
    for number, frame in enumerate(frames):
        for field in frame.iter("field"):
            if field.get("name").startswith("airgap."):
                values[field.get("name")][number].append(field.get("show"))
    return dict(values)


def test_a_field_asked_for_alone_has_its_value_in_the_full_tree(tshark, plugin, whole_and_cut, tmp_path):
    """A start of tshark for each field would take minutes. So the capture is repeated, once for each field, and
    the plug-in is told in each round that the tree is hidden and that only this field is referred to."""
    expected = full_tree(tshark, plugin, whole_and_cut)
    names = sorted(expected.keys() - {"airgap.malformed"})
    frames = {name: [number for number, values in enumerate(expected[name]) if values][:3] for name in names}
    rounds = [(name, number) for name in names for number in frames[name]]
    (tmp_path / "rounds.pcap").write_bytes(files.udp_pcap([WHOLE_AND_CUT[number] for _, number in rounds]))
    asked = ", ".join(f'"{name}"' for name, _ in rounds)
    source = plugin.read_text(encoding="utf-8")
    assert source.count("visible = tree.visible") == 1
    only_one = f"""
        local name = ({{{asked}}})[pinfo.number]
        local key = name:match("^airgap%.([^.]+)")
        local wanted = name:find("%.raw$") and raws[key] or scaled[key]
        visible, referenced = false, function(_, field) return rawequal(field, wanted) end
    """
    (tmp_path / "alone.lua").write_text(source.replace("visible = tree.visible", only_one), encoding="utf-8")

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
