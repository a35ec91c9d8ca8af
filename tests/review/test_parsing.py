import random
from pathlib import Path

import pytest

from analyzer import AnalyzerError
from analyzer.protocols.airgap.icd import VERSION_0F
from analyzer.review.parsing import parse
from analyzer.review.reading import with_filters_compiled
from analyzer.toml_files import MOST_BYTES, read_text
from tests.support.fuzzing import mutated
from tests.support.reviews import waiver

PATH = Path("lab.review.toml")
FULL = f"""version = 1
sha256 = "{"ab" * 32}"
{waiver("ack.missing", "Tür 2", filter="train == 4711", by="Bench 2")}{waiver("cei.iod", message=4, last=9)}
[[comments]]
message = 430
text = "The radio was switched off here."

[window]
marks = [3, 5]
filter = "nid_message == 62"

[settings]
clock_error = 0.5
nav = ["brdc.rnx"]
"""


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("[[waivers]]\ncode = 'cei'\nreason = 'x'", "lab.review.toml: it must begin with version = 1"),
        ("version = 2", "line 1: it has version 2"),
        ("version = 1\n\nwaivers = [", "line 3: this is not TOML"),
        ("version = 1\n<<<<<<< HEAD\n", "line 2: this is not TOML"),
        ("version = 1\n[[waiver]]\ncode = 'cei'", "line 2: waiver is not a known key; try waivers"),
        ("version = 1" + waiver("cei") + waiver("cei", " "), "line 6: this waiver has no reason"),
        ("version = 1" + waiver("ack.mising"), "line 3: there is no finding 'ack.mising' to waive; try ack.missing"),
        ("version = 1" + waiver("cei", mesage=4), r"line 5: waivers\[1\].mesage is not a known key; try message"),
        ("version = 1" + waiver("cei", message="4"), "line 5: .*message must be a whole number"),
        ("version = 1" + waiver("cei", message=0), "line 5: .*from 1"),
        ("version = 1" + waiver("cei", filter=""), "line 5: this waiver's filter is empty"),
        ("version = 1" + waiver("cei", filter="trian == 1"), "line 2: in this waiver's filter"),
        ("version = 1" + waiver("cei", filter="severity == error"), "line 2: .*cannot use severity"),
        ("version = 1\n[settings]\nmute = ['cei']", "line 3: a review cannot mute"),
        ("version = 1\n[settings]\nband = 'L2'", "line 3: band must be one of"),
        ("version = 1\nx = " + "[" * 5000, "nested too deeply"),
    ],
)
def test_a_faulty_review_gets_its_line_and_cause(text, error):
    with pytest.raises(AnalyzerError, match=error):
        with_filters_compiled(parse(PATH, text), VERSION_0F)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_review_is_read_as_editors_save_it(tmp_path, encoding):
    (path := tmp_path / "r.toml").write_bytes(FULL.replace("\n", "\r\n").encode(encoding))
    review = parse(path, read_text(path))
    assert [(each.code, each.reason, each.line) for each in review.waivers] == [
        ("ack.missing", "Tür 2", 4),
        ("cei.iod", "Known", 10),
    ]
    assert review.settings == {"clock_error": 0.5, "nav": (str(tmp_path / "brdc.rnx"),)}


@pytest.mark.parametrize(
    ("data", "error"),
    [(FULL.encode("cp1252"), "line 6: .*UTF-8"), (b"#" * (MOST_BYTES + 1), "limit")],
    ids=["cp1252", "large"],
)
def test_what_cannot_be_read_is_named(tmp_path, data, error):
    (path := tmp_path / "r.toml").write_bytes(data)
    with pytest.raises(AnalyzerError, match=error):
        read_text(path)


def test_any_mutation_is_read_or_refused_in_one_line():
    rng, errors = random.Random(1), []
    for _ in range(600):
        try:
            with_filters_compiled(parse(PATH, mutated(FULL, rng)), VERSION_0F)
        except AnalyzerError as error:
            errors.append(str(error))
    assert 200 < len(errors) < 600
    assert [error for error in errors if "\n" in error or not error.startswith(str(PATH))] == []
