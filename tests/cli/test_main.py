import subprocess
import sys

import pytest


@pytest.mark.parametrize("command", ["show", "export"])
@pytest.mark.parametrize(
    ("content", "complaint"), [(None, "file"), (b"", "is empty"), (b"\x7fELF" + bytes(500), "not a capture")]
)
def test_an_unusable_file_is_one_line_and_status_2(airgap, tmp_path, command, content, complaint):
    path = tmp_path / "input.pcap"
    if content is not None:
        path.write_bytes(content)
    line = airgap(command, path).refusal
    assert complaint in line.partition("input.pcap: ")[2]


def test_a_folder_is_refused(airgap, tmp_path):
    assert "folder" in airgap("show", tmp_path).refusal


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["dance"], "dance"),
        (["show"], "FILE"),
        (["show", "x", "--loud"], "--loud"),
        (["show", "x", "--band", "L2"], "L2"),
    ],
)
def test_a_wrong_command_is_one_line_and_status_2(airgap, arguments, named):
    assert named in airgap(*arguments).refusal


def test_a_file_name_cannot_steer_the_terminal(airgap):
    assert "\x1b" not in airgap("show", "a\x1b[2J\nb").refusal


def test_a_file_read_in_part_gives_its_result_and_a_warning(airgap, session):
    session.write_bytes(session.read_bytes()[:-5])
    result = airgap("export", session)
    assert (result.status, len(result.rows)) == (0, 3)
    assert "warning" in result.err


def test_a_real_process_reads_standard_input(session):
    script = "import sys; from analyzer.cli.main import main; sys.exit(main())"
    done = subprocess.run([sys.executable, "-c", script, "show", "-"], input=session.read_bytes(), capture_output=True)
    assert (done.returncode, len(done.stdout.splitlines()), done.stderr) == (0, 3, b"")
