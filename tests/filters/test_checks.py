"""Filters as a user of Wireshark types them by habit. What each must show is tshark's word, with our plug-in."""

import subprocess
from ast import literal_eval

import pytest

from analyzer.filters.syntax import FilterError
from analyzer.protocols.airgap.icd import VERSION_0F
from analyzer.views.listing.network import FIELDS
from analyzer.views.listing.occurrences import occurrences
from analyzer.writers.plugin import dissector
from tests.support import files, tunnels, wire

HABITS = [
    *("frame", "ip", "ipv6", "udp", "tcp", "!tcp", "eth", "vlan", "gtp", "gre || vxlan", "airgap"),
    *("frame.number == 3", "frame.number in {2..4, 9}", "frame.len > 100", "frame.cap_len == frame.len"),
    *("frame.time_relative >= 1.1", "frame.time_delta > 0.15", "frame.time_epoch == 1739638800.3"),
    *('frame.time >= "Feb 15, 2025 17:00:01"', 'frame.time < "2025-02-15 17:00:01"'),
    *("ip.addr == 192.0.2.9", "ip.addr != 192.0.2.9", "ip.addr !== 192.0.2.1", "!(ip.addr == 198.51.100.1)"),
    *("ip.src == 198.51.100.0/24", "ip.dst in {192.0.2.8/29, 10.0.0.1}", "ip.dst in {192.0.2.3 .. 192.0.2.9}"),
    *("ip.dst > 192.0.2.2", "ip.dst <= 192.0.2.0/29", "ip.src < ip.dst", "all ip.addr == 192.0.2.0/24"),
    *("ipv6.addr == 2001:db8::/32", "ipv6.src == ::1", "ip.ttl == 64", "ip.proto == 6", "ip.version == 6"),
    *("eth.addr == 02:00:00:00:00:01", "vlan.id == 10", "gtp.teid == 0xa01"),
    *("udp.port == 2152", "udp.dstport eq 7911", "udp.port in {4789, 50001}", "udp.srcport > udp.dstport"),
    *("tcp.port == 7911", "tcp.len > 0", "tcp.flags.push == 1", "tcp.flags.syn == False", "tcp.flags & 0x08"),
    *("tcp.stream == 1", "udp.stream eq 1", "7911 == udp.dstport", "100 < frame.len", "80 < frame.len < 120"),
    *("udp.length + 20 == ip.len", "frame.len - ip.len > 14", "frame.number % 2 == 0"),
    *("frame.number / 2 == 2", "{frame.number + 1} * 2 == 8", "frame.number + 1 * 2 == 8", "frame.number & 3 == 1"),
    *("any udp.port != 7911", "all udp.port > 5000", "count(ip.addr) > 2", "max(udp.srcport, udp.dstport) == 50001"),
    *("min(udp.port) < 5000", "airgap.nid_message == 62", "airgap.m_gale > 0.03", "airgap.m_gale.raw == 1073741824"),
    *("airgap.m_lnavura != 0", "airgap.m_lnavura & 2", "count(airgap.nid_gsv) == 2", "abs(airgap.m_lnavaf0) > 0"),
    *(
        'lower(airgap.m_gsvmask) contains "g07"',
        'upper(airgap.m_gsvmask) matches r"G0\\d"',
        "len(airgap.m_gsvmask) > 3",
    ),
]
# That release wants a field on the left.
_FOR_TSHARK_4_0 = {
    "7911 == udp.dstport": "udp.dstport == 7911",
    "100 < frame.len": "frame.len > 100",
    "80 < frame.len < 120": "frame.len > 80 && frame.len < 120",
}


@pytest.fixture(scope="module")
def data():
    g06, g07 = wire.data_set("lnav", NID_GSV=5, M_LNAVAF0=-5), wire.data_set("lnav", NID_GSV=6, M_LNAVURA=3)
    messages = [
        wire.initiate(0x0100),
        wire.navigation("lnav", g06, g07),
        wire.navigation("lnav", g07),
        wire.navigation("inav", wire.data_set("inav", NID_GSV=87, M_GALE=2**30)),
        wire.request(5, 6),
    ]
    frames = [tunnels.ethernet(0x0806, bytes(28)), *map(files.udp_frame, messages)]
    layers = ("GTP-U", "GTP-U over IPv6", "VXLAN", "GRE", "IP in IPv6", "MPLS", "VLAN")
    for second, layer in enumerate(layers):
        frame = files.udp_frame(wire.ga_message(1000 * second, wire.sbas_frame()), train=("192.0.2.9", 50_001))
        frames.append(tunnels.LAYERS[layer](frame))
    for first in (10_000, 90_000):
        message = b"".join(wire.ga_message(first + 1000 * turn, wire.sbas_frame()) for turn in range(4))
        frames += files.tcp_frames(message, [(0, len(message))], first=first, train=("192.0.2.3", 50_002))
    return files.pcap(frames, [place / 10 + (place > 7) / 10 for place in range(len(frames))])


@pytest.fixture(scope="module")
def capture(data):
    return files.load_bytes(data)


@pytest.fixture(scope="module")
def ask(tshark, data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("habits")
    (folder / "in.pcap").write_bytes(data)
    (folder / "airgap.lua").write_text(dissector(VERSION_0F), encoding="utf-8")

    def printed(*words):
        command = [tshark, "-n", "-r", "in.pcap", *words]
        result = subprocess.run(command, cwd=folder, capture_output=True, text=True, env={"TZ": "UTC", "HOME": folder})
        assert result.returncode == 0, result.stderr
        assert "Lua" not in result.stderr, result.stderr
        return result.stdout

    printed.folder = folder
    return printed


@pytest.fixture(scope="module")
def wiresharks(ask):
    """One run answers all: each filter is a tap's."""
    taps = "".join(
        f'do local tap = Listener.new("frame", [==[{_FOR_TSHARK_4_0.get(text, text)} ]==])\n'
        f"function tap.packet(frame) print({place}, frame.number) end end\n"
        for place, text in enumerate(HABITS)
    )
    # The plug-in's fields are known only once all scripts are loaded.
    script = f'local habits = Proto("habits", "Habits")\nfunction habits.init()\n{taps}end'
    (ask.folder / "taps.lua").write_text(script, encoding="utf-8")
    lines = ask("-q", "-X", "lua_script:airgap.lua", "-X", "lua_script:taps.lua").splitlines()
    pairs = [tuple(map(int, line.split())) for line in lines]
    return {text: {frame for at, frame in pairs if at == place} for place, text in enumerate(HABITS)}


@pytest.mark.parametrize("text", HABITS)
def test_a_habit_shows_what_it_shows_in_wireshark(capture, wiresharks, text):
    frames = capture.dissection.records.rows["origin"].to_numpy()

    assert len(frames) == 20
    assert set(frames[capture.filter(text).numbers - 1].tolist()) == wiresharks[text] & set(frames.tolist())


def test_every_figure_of_the_network_is_tsharks(capture, ask):
    names = [name for name, each in FIELDS.items() if "." in name and not each.address_bytes and name != "frame.time"]
    lines = ask("-T", "fields", *(word for name in names for word in ("-e", name))).splitlines()

    for number, frame in enumerate(capture.dissection.records.rows["origin"], 1):
        for name, cell in zip(names, lines[frame - 1].split("\t"), strict=True):
            theirs = [literal_eval(figure) for figure in cell.split(",") if figure]
            ours = occurrences(capture.dissection, name).filter(number=number)["value"]
            assert sorted(ours) == sorted(theirs), (name, frame)


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("G06 == satellite && udp", [2]),
        ("m_lnavaf0 < 0 && -m_lnavaf0 > 0 && udp", [2]),
        ("(raw(m_lnavaf0) - 2) / 2 == -3 && raw(m_lnavaf0) % 2 == -1 && udp", [2]),
        ("number / m_lnavura == 0", [2]),
        ("count(satellite) == 0 && number < 6", [1, 5]),
        ("all(m_lnavura == 3) && udp", [3]),
        ("any(m_lnavura) not in {3} && udp", [2]),
        ('lower(info) contains "g06" && udp && nid_message == 64', [2]),
        ("info contains name || info contains not || info contains any", []),
        ("source == rrlp || finding == frame.lost || airgap.malformed || rrlp", []),
        ("sbas && frame.time == time && number < 8", [6, 7]),
        ("m_ack == True && m_ack == false", []),
        ("length * 1e30 < 0 || length + 1 == 1e300 || length + 1 > 99999999999999999999", []),
    ],
)
def test_what_wireshark_has_no_name_for(capture, text, numbers):
    assert capture.filter(text).numbers.tolist() == numbers


def test_in_a_log_each_message_is_a_frame_with_no_network():
    log = files.load_raw(wire.initiate(0x0100), wire.request(5, 6))

    assert log.filter("frame.number == 2 && frame.len == length").numbers.tolist() == [2]
    assert [name for name in FIELDS if len(log.filter(name))] == ["frame", "frame.number", "frame.len", "frame.cap_len"]


@pytest.mark.parametrize(
    "text",
    [
        *("frame[0:2] == 00:00", "ip.addr#2 == 192.0.2.1", "@ip.src", "ip.src == ${ip.dst}", "ip.ttl == 'a'"),
        *('frame contains "x"', "tcp.analysis.retransmission", "tcp.seq == 1", "udp.payload", "icmp", "_ws.expert"),
        *('string(train) == "1"', "ip.addr == localhost", "ip.src contains 192", "len(udp) > 1", "time - time > 0"),
        *("info matches lower(name)", "frame.time_delta_displayed > 1"),
    ],
)
def test_what_is_not_supported_says_so(capture, text):
    with pytest.raises(FilterError, match="is not supported"):
        capture.filter(text)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("train == 1 & number == 2", "write &&"),
        ("m_gale & 1", "raw"),
        ("number+1 == 2", "write spaces"),
        ("train == number-1", "write spaces"),
        ("number / 0 > 1", "by zero"),
        ("ip.src == udp.port", "cannot be compared"),
        ("ip.src == 192.0.2.300", "192.0.2.0/24"),
        ("1 == 1", "a field's name"),
        ("62", "a field's name"),
        ("trian == number", "did you mean train"),
        ("any train", "before one comparison"),
        ("(train == 1) + 1", "not a condition"),
        ("count(train, number)", "one argument"),
        ("airgap.m_gam.raw", "no field"),
        ("abs(" * 60 + "train" + ")" * 60, "nested"),
        ("train" + " + 1" * 2000, "nested"),
    ],
    ids=lambda text: text[:24],
)
def test_a_slip_is_explained(capture, text, reason):
    with pytest.raises(FilterError, match=reason):
        capture.filter(text)
