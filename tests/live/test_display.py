"""The end of a long capture, as the window gets it, has the tables of the whole."""

from analyzer import Settings, load
from analyzer.live.display import Display
from analyzer.views.listing import numbering
from tests.support.driver import SAMPLE
from tests.support.increments import pieces


def test_the_part_that_is_shown_has_the_rows_of_the_whole(tmp_path):
    (path := tmp_path / "live.pcapng").touch()
    display, whole, compared = Display(path, Settings(), least=20), load(SAMPLE), 0
    for piece in pieces(SAMPLE.read_bytes(), 6, seed=1):
        with path.open("ab") as file:
            file.write(piece)
        _, part = display.step(now=path.stat().st_size)
        if part is None or not numbering.is_excerpt(part.dissection):
            continue
        d = part.dissection
        shown = part.only(numbering.listed(d, part.numbers))
        same = whole.only(numbering.all_called(d, shown.numbers).to_numpy())
        for name in ("messages", "ga", "health", "transitions", "accuracy", "gaps", "outages", "findings"):
            own = shown.table(name)
            own = own.with_columns(number=numbering.all_called(d, own["number"]))
            assert own.equals(same.table(name)), name
        compared += len(shown)
    display.close()

    assert len(part) < len(whole) / 2 < 2 * compared
