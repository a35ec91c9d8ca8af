import json
import shutil

import pytest

from analyzer.cli.main import main
from analyzer.findings.catalogue import RULES
from tests.traffic.test_faults import SESSIONS

ERRORS = {code for code, rule in RULES.items() if rule.severity == "error"}
# Euroradio has a checksum and states the bounds of each message; UDP does neither.
NOT_ON = {"udp": {"frame.checksum"}, "euroradio": {"frame.garbage", "frame.truncated"}}


def simulated(path, *options, seconds=60):
    assert main(["simulate", "-o", str(path), f"--seconds={seconds}", *options]) == 0
    return path


@pytest.fixture
def diff(capsys):
    def run(old, new, *options):
        capsys.readouterr()
        status = main(["diff", str(old), str(new), "--json", *options])
        document = json.loads(capsys.readouterr().out)
        assert (document["version"], document["worse"]) == (1, {0: False, 1: True}[status])
        return document

    return run


def statuses(document, code):
    return {finding["status"] for finding in document["findings"] if finding["code"] == code}


def reported(capture, *options):
    path = capture.with_suffix(f".{len(list(capture.parent.iterdir()))}.json")
    main(["check", str(capture), "--report", str(path), *options])
    return path


def edited(report, folder, change):
    document = json.loads(report.read_text())
    change(document)
    (path := folder / "edited.json").write_text(json.dumps(document))
    return path


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("runs")


@pytest.fixture(scope="module")
def clean(folder):
    options = {"udp": [], "euroradio": ["--euroradio"]}
    return {name: reported(simulated(folder / f"{name}.pcap", *own, seconds=200)) for name, own in options.items()}


@pytest.fixture(scope="module")
def faulty(folder):
    return simulated(folder / "faulty.pcap", "--fault=sbas.crc")


@pytest.fixture(scope="module")
def report(faulty):
    return reported(faulty)


@pytest.mark.parametrize("transport", NOT_ON)
@pytest.mark.parametrize("faults", [each for each in SESSIONS if ERRORS & set(each)], ids=lambda faults: faults[0])
def test_every_error_makes_a_run_worse(tmp_path, clean, diff, faults, transport):
    errors = [code for code in faults if code in ERRORS - NOT_ON[transport]]
    options = [*(f"--fault={code}" for code in errors), *["--euroradio"] * (transport == "euroradio")]
    found = diff(clean[transport], simulated(tmp_path / "new.pcapng", *options, seconds=200))
    new = {each["code"] for each in found["findings"] if each["status"] == "new" and "error" in each["new"]["counts"]}
    assert found["worse"] == bool(errors)
    assert new >= set(errors)


def test_a_run_is_no_worse_than_itself_or_its_report(faulty, report, diff):
    for old, new in ((faulty, faulty), (report, faulty), (faulty, report), (report, report)):
        found = diff(old, new)
        assert (found["worse"], found["remarks"], found["no_longer_judged"]) == (False, [], [])
        assert {finding["status"] for finding in found["findings"]} == {"still there"}
        assert [stream["old"] for stream in found["streams"]] == [stream["new"] for stream in found["streams"]]


def test_a_finding_is_mended_only_if_the_new_run_could_have_shown_it(tmp_path, faulty, report, clean, diff):
    assert statuses(diff(report, clean["udp"]), "sbas.crc") == {"mended"}
    muted = diff(report, faulty, "--mute=sbas.crc")
    assert statuses(muted, "sbas.crc") == {"not retested"}
    assert muted["no_longer_judged"] == [{"code": "sbas.crc", "why": "the rule is muted"}]
    assert "mute" in muted["remarks"][0]

    def other_train(document):
        for row in (*document["streams"], *document["sessions"], *document["findings"]):
            row["train"] = 9

    def less_examined(document):
        for rule in document["rules"]:
            rule["not_examined"] += 1

    for change in (other_train, less_examined, lambda document: document["streams"].clear()):
        assert statuses(diff(report, edited(clean["udp"], tmp_path, change)), "sbas.crc") == {"not retested"}


def test_each_capture_is_read_under_its_own_review(tmp_path, faulty, clean, diff):
    waived = shutil.copy(faulty, tmp_path / "waived.pcap")
    (tmp_path / "waived.pcap.review.toml").write_text('version = 1\n[[waivers]]\ncode = "sbas.crc"\nreason = "Known"')
    assert not diff(clean["udp"], waived)["worse"]
    assert statuses(diff(faulty, waived), "sbas.crc") == {"still there"}
    assert statuses(diff(waived, faulty), "sbas.crc") == {"new"}


@pytest.mark.parametrize(
    ("before", "status"), [({"severity": "warning"}, "new"), ({"waived": True}, "new"), ({"count": 5}, "still there")]
)
def test_an_error_is_new_unless_it_stood_as_an_error(tmp_path, report, diff, before, status):
    old = edited(report, tmp_path, lambda document: [finding.update(before) for finding in document["findings"]])
    found = diff(old, report)  # both verdicts are FAIL
    assert (statuses(found, "sbas.crc"), found["worse"]) == ({status}, status == "new")


def test_a_lower_verdict_is_worse_without_any_error(tmp_path, clean, diff):
    doubtful = edited(clean["udp"], tmp_path, lambda document: document.update(verdict="inconclusive"))
    assert diff(clean["udp"], doubtful)["reasons"] == ["the verdict fell from PASS to INCONCLUSIVE"]
    assert not diff(doubtful, clean["udp"])["worse"]


def test_a_capture_is_judged_by_the_criteria_of_the_report(folder, clean, diff):
    strict = reported(folder / "udp.pcap", "--min-availability=1")
    found = diff(folder / "udp.pcap", strict)
    assert (found["old"]["verdict"], found["new"]["verdict"], found["worse"]) == ("fail", "fail", False)


def test_a_report_without_keys_is_compared_by_code_and_train(tmp_path, report, faulty, diff):
    def as_released(document):
        kept = {"findings": "number time severity code text train count", "rules": "code severity outcome findings why"}
        for table, names in kept.items():
            document[table] = [{name: row[name] for name in names.split()} for row in document[table]]

    found = diff(edited(report, tmp_path, as_released), faulty)
    assert "by code and train" in found["remarks"][0]
    assert ("sbas.crc train=4711", "still there") in [(each["key"], each["status"]) for each in found["findings"]]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"version": 2}, "has version 2"),
        ({"verdict": "fine"}, "not a report"),
        ({"findings": None}, "no list of findings"),
        ({"findings": [{"code": "sbas.crc"}]}, "lacks its code or its severity"),
        ({"streams": [{"availability": "high"}]}, "wrong value for availability"),
        ({"criteria": {"fail_on": []}}, "fail_on must be"),
    ],
)
def test_a_faulty_report_is_refused(tmp_path, report, capsys, change, reason):
    assert main(["diff", str(report), str(edited(report, tmp_path, lambda document: document.update(change)))]) == 2
    assert reason in capsys.readouterr().err


def test_a_data_set_is_not_mended_unless_its_satellite_came_again(diff, folder, clean):
    faulty = reported(simulated(folder / "issue.pcap", "--fault=cei.iod", seconds=200))
    (key,) = [finding["key"] for finding in json.loads(faulty.read_text())["findings"] if finding["code"] == "cei.iod"]
    satellite = key.partition("satellite=")[2][:3]
    without = edited(clean["udp"], folder, lambda report: report["satellites_with_data_sets"].remove(satellite))

    assert statuses(diff(faulty, clean["udp"]), "cei.iod") == {"mended"}
    assert statuses(diff(faulty, without), "cei.iod") == {"not retested"}
