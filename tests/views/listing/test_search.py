import pytest

from analyzer.errors import AnalyzerError
from analyzer.views.listing import search
from tests.support.sessions import opening, play


def test_a_message_by_its_number():
    assert search.with_number(play(opening()).dissection, " 3 ").tolist() == [False, False, True, False]


@pytest.mark.parametrize("text", ["0", "5", "-1", "two"])
def test_a_number_that_no_message_has(text):
    with pytest.raises(AnalyzerError, match="from 1 to 4"):
        search.with_number(play(opening()).dissection, text)
