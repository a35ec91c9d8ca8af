from tests.support import sbas, wire
from tests.support.sessions import ack, alert, do_not_use, flow, ga, opening, play, side_by_side

OPEN = opening()

test_marks_and_delays = side_by_side(
    {
        "marked as their content says": (OPEN + alert(1, content=sbas.fast(iodf=3)) + do_not_use(2),),
        "type 0 marked as an alert": (OPEN + do_not_use(1, q_gamt=1), (1, "alert.mislabelled", "Q_GAMT is 1")),
        "type 0 marked as nominal, for long": (
            OPEN + flow(1, 9, content=(0,)),
            (1, "ack.not_asked"),
            (1, "alert.mislabelled", "9 messages"),
        ),
        "type 0 with a bad CRC says nothing": (OPEN + ga(1, (0,), good_crc=False),),
        "an unmarked alert need not ask": (OPEN + ga(1, sbas.fast(iodf=3)), (1, "alert.unmarked", "type 2")),
        "at the end of its budget": (OPEN + flow(2, 5) + alert(7, received=1),),
        "past it": (OPEN + flow(2, 5) + alert(7.01, received=1), (7.01, "alert.late", "6.01 s", "is 6 s")),
        "past that of the national values": (
            opening(values=wire.national_values(max_tta=8000)) + do_not_use(3.5, received=1),
            (3.5, "alert.late", "do-not-use", "is 2 s"),
        ),
        "a late copy of one that came in time": (OPEN + alert(1) + ack(1.1, 1) + alert(20, received=1),),
    },
    codes=("alert.", "ack.not_asked"),
)


def test_an_assumed_budget_is_no_error():
    found = play(flow(2, 5) + alert(8, received=1) + ack(8.1, 8)).table("findings").filter(code="alert.late")
    assert found["severity"].to_list() == ["warning"]
