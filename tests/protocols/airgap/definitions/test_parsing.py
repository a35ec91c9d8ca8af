import random
from pathlib import Path

import numpy as np
import pytest

from analyzer import AnalyzerError
from analyzer.layout import values
from analyzer.protocols.airgap.definitions.parsing import parse
from tests.support.drafts import DRAFT
from tests.support.fuzzing import mutated

PATH = Path("draft.toml")
NEW = '[variables.M_X]\nbits = 4\n[packets.99]\nsender = "train"\n'
M_X = "[variables.M_X]\nbits = 8\n"
RESENT = '{ repeat = 2, table = "t", fields = ["M_X"] }'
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
        ("[variables.NID_GAK]\nbits = 10", "line 2: variables.NID_GAK is new, and in no packet .*; try NID_GA"),
        ("[variables.nid_gac]\nbits = 10", "clashes with NID_GAC"),
        ("[variables.MALFORMED]\nbits = 1", "clashes with the plug-in's"),
        ("[variable.M_X]\nbits = 8", "line 2: variable is not a known key; try variables"),
        ("[messages.68]\nappend = ['N_ITER']", "line 3: 0f has no messages.68 to append to"),
        (M_X + "min = 0", "the keys are .* valid"),
        (M_X + "scale = '0.5'", "must be a number, without quotes"),
        (M_X + "scale = 0,5", "line 4: .* write a decimal point"),
        (M_X + "scale = 2^-5", "TOML does not calculate"),
        (M_X + "scale = 100 ms", "without its unit"),
        (M_X + "unit = \u201cm\u201d", "straight quotes"),
        (M_X + "unit\xa0= 'm'", "no-break space"),
        (M_X + "unit = 'm'\rscale = 2", "line ends"),
        (M_X + "names = { 1 = 'a',\n2 = 'b' }", "on one line"),
        (M_X + "names = { 1 = 'a', 0x1 = 'b' }", "has the value 1 twice"),
        (M_X + "names = ['a', 'b']", "must go by raw values"),
        (M_X + "reserved = [3, 14]", "takes a list of ranges"),
        (M_X + "scale = 0.5\nvalid = [200, 255]", "allows no value: .* from 0 to 127.5"),
        (M_X + "unit = 'min'\nnotation = 'time_of_week'", "its unit must be s or ms"),
        (M_X + "offset = 5\nscaled_by = { variable = 'Q_SCALE', scales = { 0 = 2 } }", "no scale, offset or valid"),
        (NEW + f'fields = ["M_X", {RESENT}, {{ when = "M_X", is = [1], fields = [] }}]', "not again in a repeat"),
        ("[fixed]\nT_GAMRTIMOUT = 1", "try T_GAMRTIMEOUT"),
    ],
)
def test_an_error_names_the_file_the_key_and_the_cause(text, error):
    with pytest.raises(AnalyzerError, match=f"^draft.toml, .*{error}"):
        icd(text)


def test_pasted_text_is_read_as_it_would_be_typed():
    names = icd(M_X + "names = { 0xFF = 'No\xa0fix', 0b11 = 'Re\u0301el', 4 = '👩\u200d🔧' }").variables["M_X"].names
    assert names == {255: "No fix", 3: "R\xe9el", 4: "👩\u200d🔧"}


def test_a_wide_field_with_a_long_scale_keeps_its_value():
    variable = icd("[variables.M_X]\nbits = 40\nscale = 0.123456789").variables["M_X"]
    assert values.scaled(variable, np.array([10**12])).tolist() == pytest.approx([123_456_789_000], rel=1e-15)


def test_a_time_before_the_week_is_no_day_of_it():
    variable = icd(M_X + "signed = true\nunit = 's'\nnotation = 'time_of_week'").variables["M_X"]
    assert values.meaning(variable, -1) == "Before the start of the week"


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
