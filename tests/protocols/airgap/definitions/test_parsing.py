import random
from pathlib import Path

import pytest

from analyzer import AnalyzerError
from analyzer.protocols.airgap.definitions.parsing import parse
from tests.support.drafts import DRAFT
from tests.support.fuzzing import mutated

PATH = Path("draft.toml")
NEW = '[variables.M_X]\nbits = 4\n[packets.99]\nsender = "train"\n'
DEEP = '"M_X", ' + '{ when = "M_X", is = [1], fields = [' * 9 + "]}" * 9


def icd(text):
    return parse(PATH, f"version = 1\n{text}")


@pytest.mark.parametrize(
    ("text", "error"),
    [
        (NEW + 'fields = ["M_Y"]', "line 6: in packets.99.fields, there is no variable 'M_Y'; try M_X"),
        ("[variables.NID_GAC]\nbist = 9", "line 3: variables.NID_GAC.bist is not a known key; try bits"),
        ("[variables.NID_GAK]\nunit = 'm'", "line 2: .* needs bits; try NID_GA"),
        ("[variables.M_X]\nbits = 0", "from 1 to 57"),
        ("[variables.M_X]\nbits = 64", "from 1 to 57; for more, add bit_string"),
        ("[variables.M_X]\nbits = 2\nnames = { 4 = 'Four' }", "'4' is not a raw value of M_X, from 0 to 3"),
        ("[variables.M_X]\nbits = 2\nscale = 0", "above 0"),
        ("[variables.M_X]\nbits = 57\nscale = 1000", "too large to hold"),
        ('[variables.M_X]\nbits = 2\nlabel = "a\\nb"', "one line"),
        ("[variables.Nid_Gac]\nbits = 2", "clashes with NID_GAC"),
        ("[variables.L_PACKET]\nbits = 14", "cannot be changed"),
        ("[variables.T_GAM]\nbits = 20", "must reach the end of the week"),
        ("[variables.T_NVGAMBUR]\nunit = 's'", "the rules read T_NVGAMBUR in ms; change its scale"),
        ("[variables.Q_GAMT]\nbits = 1", "from 2 to 15"),
        ("[messages.62]\nnumber = 63", "line 3: messages.62.number is 63, which clashes with messages.63"),
        ("[messages.62]\nnumber = 24", "clashes with the ETCS message General Message"),
        ("[messages.62]\nnumber = 200", "numbers below 128 are trackside's"),
        ("[packets.210]\nnumber = 212", "clashes with packets.212"),
        ("[packets.256]\nsender = 'train'", "a number from 0 to 255"),
        ("[packets.99]\nfields = []", "needs a sender"),
        ("[packets.212]\nfields = ['Q_GAMT', 'Q_GAT', 'M_GAM']", "must still hold T_GAM"),
        ("[messages.62]\nfields = []", "must still hold NID_GAMS"),
        ("[messages.60]\nappend = ['M_GAERR']", "cannot gain M_GAERR"),
        (NEW + "in = [62]", "message 62 comes from the other side"),
        (NEW + 'fields = ["M_X", "M_X"]', "twice in one row"),
        (
            NEW + 'fields = [{ when = "M_X", is = [1], fields = ["M_X"] }]',
            "depends on M_X, which must be .* sent before",
        ),
        (NEW + 'fields = [{ repeat = "N_ITER", table = "lnav", fields = ["M_X"] }]', "the table lnav is taken"),
        (NEW + 'fields = [{ repeat = 3, table = "t", fields = [] }]', "must always have a field"),
        (NEW + 'fields = [{ repeat = 4000, table = "t", fields = ["M_X"] }]', "at least 16,000 bits"),
        (NEW + f"fields = [{DEEP}]", "limit of 8 deep"),
        ("[fixed]\nT_GAMRTIMOUT = 1", "try T_GAMRTIMEOUT"),
    ],
)
def test_an_error_names_the_file_the_key_and_the_cause(text, error):
    with pytest.raises(AnalyzerError, match=f"^draft.toml, .*{error}"):
        icd(text)


def test_two_messages_may_swap_their_numbers():
    swapped = icd("[messages.62]\nnumber = 63\n[messages.63]\nnumber = 62")
    assert (swapped.message_names[62], swapped.message_names[63]) == ("GA Active Data Set", "GA Message")


def test_a_number_that_was_given_up_is_unknown():
    moved = icd("[messages.62]\nnumber = 72")
    assert moved.kinds[72] == 62
    assert not moved.is_known[62]
    assert moved.kinds[62] not in moved.messages


def test_a_spare_value_that_gets_a_name_is_spare_no_more():
    variable = icd("[variables.NID_GAMS]\nnames = { 0 = 'A', 1 = 'B', 3 = 'D' }").variables["NID_GAMS"]
    assert [raw for each in variable.reserved for raw in each] == [2, 4, 5, 6, 7]


def test_unknown_stays_in_all_ones():
    variable = icd("[variables.T_GAM]\nbits = 30").variables["T_GAM"]
    assert (variable.no_value, variable.names) == ((2**30 - 1,), {2**30 - 1: "Unknown"})


def test_a_field_after_m_gam_gives_it_the_length_of_an_sbas_message():
    assert icd("[variables.M_X]\nbits = 6\n[packets.212]\nappend = ['M_X']").bit_in_row("ga", "M_X") == 4 + 4 + 32 + 250


def test_any_mutation_is_read_or_refused_in_one_line():
    rng, errors = random.Random(1), []
    for _ in range(400):
        try:
            assert parse(PATH, mutated(DRAFT, rng)).expected_packets.any()
        except AnalyzerError as error:
            errors.append(str(error))
    assert 150 < len(errors) < 400
    assert [error for error in errors if "\n" in error or not error.startswith(str(PATH))] == []
