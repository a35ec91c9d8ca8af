"""Fuzz one reader with atheris (pip install atheris). A file must be read or refused, and nothing else.

python -m tests.fuzz READER [-max_total_time=180] [other libFuzzer options]
"""

import gzip
import sys
import tempfile
import zlib
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["analyzer.readers"]):
    from analyzer import AnalyzerError, Settings
    from analyzer.readers.joining.whole import read_files
    from analyzer.readers.network import wireshark

from tests.readers.text.test_shapes import FORMS, log
from tests.support import archives, files, receiver_logs, recordings, tunnels, wire

MESSAGES = [wire.initiate(), wire.allocated(), wire.navigation("lnav"), *wire.ga_stream(range(3)), wire.message(24)]
STREAM, WRAPPED = b"".join(MESSAGES), b"".join(map(files.euroradio, MESSAGES))
FRAME = wire.octets(wire.sbas_frame(2, "1011")).hex()

SEEDS = {
    "pcap": [files.udp_pcap(MESSAGES), gzip.compress(files.udp_pcap(MESSAGES))],
    "pcapng": [files.udp_pcapng(MESSAGES)],
    "cat": [files.udp_pcap(MESSAGES[:3]) + files.udp_pcapng(MESSAGES[3:5]) + files.udp_pcap(MESSAGES[5:])],
    "archives": [
        *(pack(files.udp_pcap(MESSAGES)) for pack in archives.PACKERS.values()),
        archives.zip_of({"1.log": files.hex_log(MESSAGES[:3]), "3.log": files.hex_log(MESSAGES)}, method=0),
        archives.tar_of({"1.pcap": files.udp_pcap(MESSAGES[:3]), "3.pcap": files.udp_pcapng(MESSAGES)}),
    ],
    "tcp": [files.pcap(files.tcp_frames(data, [(0, 70), (90, 999), (60, 90)])) for data in (STREAM, WRAPPED)],
    "layers": [
        *(
            files.pcap(layer(files.udp_frame(message)) for message in MESSAGES[2:4])
            for layer in tunnels.LAYERS.values()
        ),
        files.pcap(tunnels.fragmented(tunnels.gtp_u(files.udp_frame(MESSAGES[2])), 48, 1)),
        files.pcap((tunnels.ppp(files.udp_frame(message)) for message in MESSAGES), link_type=9),
        files.pcap(map(tunnels.exported_pdu, MESSAGES), link_type=252),
    ],
    "raw": [STREAM, WRAPPED],
    "rinex": [recordings.rinex(version, recordings.gps_record(version)).encode() for version in (2, 3, 4)]
    + [(recordings.rinex(2, recordings.gps_record(2)) + recordings.rinex(3, recordings.galileo_record())).encode()],
    "receivers": [
        recordings.ubx_time(5) + b"".join(recordings.ubx_frame(2, 11, 3, page) for page in recordings.fnav_pages()),
        b"".join(recordings.sbf_frame(4022, 81, 5, page) for page in recordings.fnav_pages()),
        "".join(f"2353 5 11 1 32 {wire.octets(page).hex()}\n" for page in recordings.fnav_pages()).encode(),
        *receiver_logs.SAMPLES.values(),
    ],
    "text": [
        files.hex_log(MESSAGES),
        *(log(FORMS[form]).encode()[:1500] for form in ("repr", "json", "journal", "pieces", "socat", "cooked")),
        b"".join(b"%04x  %s\n" % (at, STREAM[at : at + 16].hex(" ").encode()) for at in range(0, len(STREAM), 16)),
        f"137 25 02 15 17 00 00 2 {FRAME}\n".encode() * 2,
        f"2353 579600 137  2 : {FRAME[:58]}\n".encode() * 2,
    ],
}


def read_or_refuse(data):
    """Analysis takes ten times as long as reading, so only a sample of the inputs goes that far."""
    with suppress(AnalyzerError), tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "capture")).write_bytes(data)
        records = read_files([path], Settings())
        ends = records.rows["start"] + records.rows["length"]
        assert ends.is_between(0, records.buffer.size).all()
        if records.frames and records.account:
            assert records.account.counts()["count"].sum() == len(records.frames.start)
        if records.rows.height and zlib.crc32(data) % 30 == 0:
            capture = files.load_bytes(data)
            capture.table()
            capture.message(len(capture))


def main():
    if len(sys.argv) < 2 or sys.argv[1] not in SEEDS:
        sys.exit(f"name a reader: {', '.join(SEEDS)}")
    wireshark.as_pcapng = lambda buffer: None  # only our own readers are under test
    wireshark.with_known_links = lambda frames, warnings: frames
    with tempfile.TemporaryDirectory() as corpus:
        for place, seed in enumerate(SEEDS[sys.argv[1]]):
            Path(corpus, str(place)).write_bytes(seed)
        atheris.Setup([sys.argv[0], corpus, *sys.argv[2:]], read_or_refuse)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
