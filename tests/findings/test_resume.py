from tests.support import files, wire
from tests.support.sessions import (
    allocation,
    at,
    closing,
    connection,
    flow,
    ga,
    opening,
    side_by_side,
    suspension,
    t_gam,
)

CODE = "session.resume"


def resumes(second, named, stream=0):
    return at(second, 175, (3, stream), (4, 0), (32, 2**32 - 1 if named is None else t_gam(named)), wire.position())


PAUSED = flow(0, 5) + suspension(5.5)
RECONNECTED = opening() + PAUSED + closing(7) + connection(100)

test_resumptions = side_by_side(
    {
        "the last": (opening() + PAUSED + resumes(9, 5),),
        "an earlier one, as the last was lost": (opening() + PAUSED + resumes(9, 3),),
        "unknown": (opening() + PAUSED + resumes(9, None),),
        "between two": (opening() + PAUSED + resumes(9, 4.5), (9, CODE, f"last was {t_gam(5)} ms")),
        "sent only afterwards": (opening() + PAUSED + resumes(9, 8) + ga(10, received=8), (9, CODE)),
        "before the first": (opening() + PAUSED + resumes(9, -60), (9, CODE)),
        "none was sent": (opening() + resumes(9, 0), (9, CODE, "None had come")),
        "of the other stream": (opening() + allocation(-3, 1) + PAUSED + resumes(9, 5, 1), (9, CODE, "stream 1")),
        "asked again": (opening() + PAUSED + resumes(9, 7) + resumes(19, 7), (9, CODE, "2 messages")),
        "before the capture began": (PAUSED + resumes(9, -60),),
        "after it began": (PAUSED + resumes(9, 7), (9, CODE)),
        "nothing before it": (resumes(9, 7),),
        "of the last session": (RECONNECTED + resumes(101, 5),),
        "of another trackside since": (RECONNECTED + resumes(101, 90),),
        "yet to come": (RECONNECTED + resumes(101, 5000), (101, CODE)),
        "a damaged one": (opening() + flow(0, 4) + at(5, 62, (3, 0), length=48) + resumes(9, 5),),
    },
    codes=CODE,
)


def test_a_frame_that_the_capture_cut_may_be_the_one():
    resume = wire.message(175, (3, 0), (4, 0), (32, 2000), wire.position())
    frames = [files.udp_frame(data) for data in (*wire.ga_stream([0, 1, 2]), resume)]
    assert files.findings(files.load_bytes(files.pcap([*frames[:2], frames[3]], range(3))), CODE) == [(3, CODE)]
    frames[2] = frames[2][:-40]
    assert files.findings(files.load_bytes(files.pcap(frames, range(4))), CODE) == []
