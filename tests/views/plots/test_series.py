from pathlib import Path

import numpy as np
import pytest

from analyzer import load
from analyzer.cli.main import main
from analyzer.views.plots import marks, series
from analyzer.views.plots.arithmetic import Frame
from analyzer.views.plots.fields import BY_STREAM, Pick, field_lines
from tests.support.sessions import flow, opening, pcap_of, play

BROKEN = opening() + flow(0, 10) + flow(20, 30)


def test_a_field_has_no_line_across_an_outage():
    (line,) = field_lines(play(BROKEN).dissection, [Pick("T_GAM")], series.everything)[BY_STREAM]
    strokes = line.curve.strokes(Frame(0, 100, 0, 1, 100, 1))
    assert len(strokes) == len(line.curve.time) - 2
    assert np.allclose(strokes[:, 2] - strokes[:, 0], 1)


def test_a_waived_error_is_marked_as_a_deviation(tmp_path):
    (path := tmp_path / "lab.pcap").write_bytes(pcap_of(BROKEN))
    assert "error" in marks.kinds(load(path).dissection)
    Path(f"{path}.review.toml").write_text('version = 1\n[[waivers]]\ncode = "stream.timeout"\nreason = "Known"\n')
    assert {"error", "deviation"} & set(marks.kinds(load(path).dissection)) == {"deviation"}


def test_early_ephemerides_do_not_stretch_the_axis(reference, tmp_path):
    nav, log = reference / "data/rinex/jp_20250215_17h_v4.nav", reference / "data/sbas/msas_137_l1_20250215_17h.ems"
    assert np.diff(series.axis(load([nav, log]).dissection)) == pytest.approx(3600, abs=5)  # the log's hour
    main(["build", "--sbas", str(log), "--nav", str(nav), "-o", str(built := tmp_path / "built.pcapng")])
    assert np.diff(series.axis(load(built).dissection)) == pytest.approx(3600, abs=5)
    alone = load(nav).dissection
    assert series.axis(alone)[0] - series.extent(alone)[0] == pytest.approx(
        7200, abs=60
    )  # a few sets are two hours early
