from tests.support import files, wire
from tests.support.driver import FAULTY, SAMPLE


def test_the_status_bar_gives_the_verdict_of_the_file_that_is_open(empty, tmp_path):
    label = empty.window.status.verdict
    assert not label.isVisible()
    (etcs := tmp_path / "etcs.log").write_bytes(files.hex_log([wire.message(24, t_train=t) for t in range(1, 9)]))
    for path, word in ((FAULTY, "FAIL"), (SAMPLE, "PASS"), (etcs, "INCONCLUSIVE")):
        empty.open(path)
        assert (label.isVisible(), label.text().strip()) == (True, word)
    assert "holds no GA message" in label.toolTip()
    empty.window.document.open(None)
    assert not label.isVisible()
