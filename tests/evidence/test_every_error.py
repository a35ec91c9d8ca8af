"""Each error that `simulate` can provoke comes back from its evidence, on each transport, and no new error does."""

import pytest

import analyzer
from analyzer.cli.main import main
from analyzer.evidence.extraction import extract
from analyzer.findings.catalogue import RULES
from tests.support.transports import TRANSPORTS, as_bare_tcp
from tests.traffic.test_faults import SESSIONS

# The faults that a transport cannot carry. A TCP stream that ends inside a message was cut by the capture.
IMPOSSIBLE = {
    "udp": {"frame.checksum"},
    "tcp": {"frame.checksum", "frame.truncated"},
    "euroradio": {"frame.truncated", "frame.garbage"},
}
ERRORS = [errors for faults in SESSIONS if (errors := [f for f in faults if RULES[f].severity == "error"])]


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("faults", ERRORS, ids=lambda faults: faults[0])
def test_the_error_comes_back_and_no_other_comes(tmp_path, faults, transport):
    faults = [fault for fault in faults if fault not in IMPOSSIBLE[transport]]
    source, output = tmp_path / "source.pcap", tmp_path / "evidence.pcapng"
    options = [*(f"--fault={fault}" for fault in faults), *["--euroradio"] * (transport == "euroradio")]
    assert main(["simulate", "-o", str(source), "--seconds=200", *options]) == 0
    if transport == "tcp":
        source.write_bytes(as_bare_tcp(analyzer.load(source)))
    capture = analyzer.load(source)
    errors = capture.table("findings").filter(severity="error")

    for fault in faults:
        number, key = errors.filter(code=fault).select("number", "key").row(0)
        evidence = extract(capture, number, output, fault)
        again = set(analyzer.load(output).table("findings").filter(severity="error")["key"])
        assert key in again, fault
        assert again <= set(errors["key"]), fault
        assert evidence.warnings == [], fault
        assert evidence.messages < len(capture), fault
