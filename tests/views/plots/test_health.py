from analyzer import load
from analyzer.views.plots.health import Health
from analyzer.views.plots.series import everything
from tests.support import sbas
from tests.support.driver import SAMPLE
from tests.support.sessions import ga, opening, play


def script(*udreis):
    events = opening() + ga(0, sbas.prn_mask(*range(1, len(udreis[0]) + 1)))
    for second, indexes in enumerate(udreis, 1):
        events += ga(second, sbas.fast([0] * len(indexes), indexes))
    return events


def test_the_odd_one_and_the_changing_one_have_rows_and_the_rest_fold():
    health = Health.of(play(script([4, 4, 14, 14, 15, 4], [4, 5, 14, 14, 15, 14])).dissection, everything)

    assert [row.title for row in health.rows()] == ["G05 SBAS L1", "G06 SBAS L1", "2 SBAS L1", "2 healthy"]
    assert health.headline == "Do not use: G05."
    assert health.changes["satellite"].to_list() == ["G05", "G06", "G03", "G04"]
    assert health.changes["before"].to_list() == ["never healthy", "healthy", "never healthy", "never healthy"]


def test_a_trouble_that_most_share_folds_and_is_still_told():
    health = Health.of(play(script([15, 15, 4])).dissection, everything)

    assert [row.says for row in health.groups] == ["2 SBAS L1: do not use throughout (UDREI 15)"]
    assert health.headline == "Do not use: 2 alike in SBAS L1."
    assert health.changes.select("satellite", "before").rows() == [("G01", "never healthy"), ("G02", "never healthy")]


def test_transitions_are_changes_and_each_train_has_its_own():
    table = play(script([4, 15], [15, 15], [15, 15], [4, 15]), script([14, 4], [14, 4])).table("transitions")

    assert table.select("satellite", "before", "after", "reason").rows() == [
        ("G01", "healthy", "do_not_use", "UDREI 15"),
        ("G01", "do_not_use", "healthy", "UDREI gives a bound"),
    ]


def test_the_reason_is_from_the_bits_and_info_names_the_satellite():
    capture = load(SAMPLE)
    change = capture.table("transitions").filter(satellite="G12", source="lnav").row(0, named=True)

    assert (change["after"], change["reason"]) == ("unhealthy", "SV health 63: Data bad, several anomalies")
    assert "G12 unhealthy" in capture.table()["info"][change["number"] - 1]
