"""L1's clock and orbit terms, by the formulas. At second t, a message of second T has since = t - T + 1."""

from math import exp, hypot, sqrt

from tests.support import sbas
from tests.support.receiver import (
    B_RRC,
    C_ER,
    C_LTC_V0,
    COVARIANCE,
    LONG_TERM,
    READY,
    SIGMA_UDRE,
    SLOW,
    T_LAT,
    A,
    by_covariance,
    every_6_s,
    fast,
    l1,
    says,
    sky,
    stream,
    type_7,
    type_10,
    worked_out,
)
from tests.support.sessions import TIME_OF_WEEK, WEEK_END, allocation, connection

NO_RATE = says("two recent fast corrections")
TYPE_28 = (28, (2, 0), (6, 1), COVARIANCE)


def eps_fc(since):
    return A * (since + T_LAT) ** 2 / 2


def type_6(iodf, udrei):
    return sbas.integrity([udrei], (iodf, 0, 0, 0))


def with_rates(time_of_day, iod=77):
    return 25, "1", (6, 1), (8, iod), (76, 0), (13, time_of_day // 16), (2, 0)


def mixed(iodf):
    return 24, (72, 0), (4, 7), (20, 0), (2, 0), (2, 0), (2, iodf), (4, 0), sbas.half(1, 0)


FLT = SIGMA_UDRE + eps_fc(5) + C_LTC_V0
UIRE = sqrt(0.1331) + 0.1 + 0.002 * 16
TROPO, AIR = 0.12 * 1.001 / sqrt(1.002001), hypot(0.36, 0.13 + 0.53 * exp(-9))
MIDNIGHT = WEEK_END - 20  # so that the week ends at the case's second 20
OVER_MIDNIGHT = {MIDNIGHT + s: content for s, content in (SLOW | every_6_s(10, 30) | {3: with_rates(86_384)}).items()}

test_precision_approach = worked_out(
    {
        "the linear sum": (
            l1(READY),
            {
                16: NO_RATE,
                17: {"eps_fc": eps_fc(2), "eps_ltc": 0},
                18: {"eps_ltc": C_LTC_V0},
                20: {"sigma_flt": FLT, "sigma_uire": UIRE, "sigma": hypot(FLT, UIRE, TROPO, AIR), "fallback": None},
                28: {"eps_er": 0},
                29: says("UDREI has timed out"),
            },
        ),
        "RSS_UDRE, with every term": (
            l1(READY | {2: type_10(rss_udre=1), 16: fast(2)}),
            {
                20: {
                    "sigma_flt": hypot(SIGMA_UDRE, eps_fc(5), (A * 30 / 4 + B_RRC / 6) * 5, C_LTC_V0),
                    "sigma_uire": UIRE,
                }
            },
        ),
        "RSS_iono, and intervals of 0": (
            l1(READY | {2: type_10(rss_iono=1, i_ltc_v0=0, i_iono=0)}),
            {20: {"sigma_uire": hypot(sqrt(0.1331), 0.1 * 16 + 0.002 * 16), "eps_ltc": C_LTC_V0 * 18}},
        ),
        "an IODF that skips, wraps and stays": (
            l1(READY | {16: fast(2), 22: fast(0), 26: fast(0)}),
            {
                20: {"eps_rrc": (A * 30 / 4 + B_RRC / 6) * 5},
                24: {"eps_rrc": 0},
                29: {"eps_rrc": (A * 30 / 4 + B_RRC / 4) * 4},
            },
        ),
        "IODF 3 takes the interval nearest to 15 s": (
            l1(SLOW | every_6_s(10, 28) | {30: fast(3), 31: fast(3), 37: fast(0)}, 42),
            {
                31: {"eps_rrc": (A * 1 / 2 + B_RRC / 14) * 2},
                33: {"eps_rrc": 0, "eps_fc": eps_fc(3)},
                40: {"eps_rrc": (A * 9 / 2 + B_RRC / 6) * 4},
            },
        ),
        "a = 0": (l1(READY | {1: type_7(0), 16: fast(2)}), {20: {"eps_fc": 0, "eps_rrc": 0}}),
        "type 6": (
            l1(READY | {22: type_6(1, 7), 25: type_6(2, 9), 28: type_6(3, 8), 40: type_6(1, 7)}, 50),
            {
                24: {"sigma_udre": sqrt(1.8709), "eps_fc": eps_fc(3)},
                27: {"udrei": 7, "eps_fc": eps_fc(6)},  # that of another IODF is ignored
                30: {"udrei": 8, "eps_fc": eps_fc(15)},  # an alert degrades from the correction
                46: {"udrei": 7},
                47: says("fast correction has timed out"),
            },
        ),
        "type 24": (
            l1(SLOW | {3: sbas.NULL, 10: mixed(0), 16: mixed(1)}),
            {20: {"iod": 77, "sigma_flt": sqrt(1.8709) + eps_fc(5)}},
        ),
        "a rate lasts 8 intervals, each of I_fc at most": (
            l1(SLOW | {10: fast(0), 11: fast(1), 42: fast(2), 72: fast(0)}, 75),
            {19: {}, 20: NO_RATE, 43: NO_RATE, 73: {}},
        ),
        "I_fc is the shortest in the mask": (
            l1(SLOW | {1: type_7(9, 14), 10: fast(0), 23: fast(1), 35: fast(0)}, 40),
            {24: NO_RATE, 37: {"eps_rrc": (A * 12 / 4 + B_RRC / 12) * 3}},
        ),
        "UDREIs of 11 to 15": (
            l1(
                READY | {18: fast(2, 11), 20: fast(0, 12), 22: fast(1, 14), 24: fast(2), 26: fast(0), 28: type_6(3, 15)}
            ),
            {
                19: {"sigma_udre": sqrt(20.787)},
                21: says("too high"),
                23: says("not monitored"),
                25: NO_RATE,
                27: {},
                29: says("do not use"),
            },
        ),
        "velocity code 1, with t0 at second 30": (
            l1(SLOW | every_6_s(10, 55) | {3: with_rates((TIME_OF_WEEK + 30) % 86_400)}, 56),
            {s: {"eps_ltc": eps} for s, eps in {20: 0.2 + 0.01 * 10, 30: 0.2, 31: 0, 49: 0, 50: 0.2, 55: 0.25}.items()},
        ),
        "the end of the week": (
            connection(MIDNIGHT - 9)
            + allocation(MIDNIGHT - 5)
            + sky(second=MIDNIGHT - 2, when=WEEK_END, toe=603_008)
            + stream(OVER_MIDNIGHT, MIDNIGHT + 31, first=MIDNIGHT),
            {WEEK_END: {"sigma_flt": SIGMA_UDRE + eps_fc(5), "sigma_uire": UIRE}, WEEK_END + 9: {"eps_ltc": 0.25}},
        ),
        "the previous issue serves until the new set is held": (
            l1(READY | {18: with_rates(0, iod=78)}) + sky(second=24.5, issue=256 + 78, toe=TIME_OF_WEEK + 3006),
            {24: {"iod": 77, "eps_ltc": C_LTC_V0}, 25: {"iod": 78}},
        ),
        "type 28": (
            l1(READY | {6: TYPE_28}) + sky(2),
            {20: {"delta_udre": by_covariance()}, (20, "G02"): says("no type 28")},
        ),
        "what has not come": (
            l1({6: fast(0), 12: fast(1), 14: SLOW[0], 16: SLOW[1], 18: SLOW[2], 20: SLOW[3], 21: SLOW[5], 22: SLOW[4]}),
            {
                14: says("mask has not come"),
                16: says("type 7 has not come"),
                18: says("type 10 has not come"),
                20: says("no long-term correction"),
                22: says("no ionospheric correction"),
                23: {"eps_fc": eps_fc(12)},  # what preceded its mask has waited for it
            },
        ),
    },
    operation="pa",
)

UNCORRECTED = {"sigma_flt": 60, "fallback": "60 m"}

test_outside_precision_approach = worked_out(
    {
        "the fallbacks, one after another": (
            l1({0: SLOW[0], 2: fast(0), 4: LONG_TERM, 8: fast(1), 10: type_7(), 12: type_10(), 14: TYPE_28}) + sky(2),
            {
                3: UNCORRECTED,
                8: UNCORRECTED,
                9: {"sigma_flt": SIGMA_UDRE + 8, "fallback": "8 m"},
                11: {"sigma_flt": SIGMA_UDRE + 8},
                13: {"sigma_flt": SIGMA_UDRE + eps_fc(6), "fallback": "grid"},
                (20, "G02"): UNCORRECTED,
                20: {"sigma_uire": 4.5},  # the geomagnetic latitude is 54.0°
                26: {},
                27: says("UDREI has timed out"),
            },
        ),
        "an old fast correction": (
            l1(READY | {20: fast(2, 13)} | {s: type_6(2, 5) for s in (30, 40, 50, 60)}, 70),
            {
                21: {"sigma_udre": sqrt(2078.695)},
                50: {"eps_er": 0},
                51: {"eps_er": C_ER, "sigma_flt": SIGMA_UDRE + eps_fc(2) + 3 * C_LTC_V0 + C_ER},
                53: UNCORRECTED,  # 8 intervals of 4 s
            },
        ),
        "the slow data grows old": (
            l1(SLOW | every_6_s(10, 610) | {200: type_7(), 201: type_10()}, 610),
            {
                243: {"eps_er": 0},
                244: {"eps_er": C_ER},
                363: {"eps_ltc": C_LTC_V0 * 22, "fallback": None},
                364: UNCORRECTED,
                600: UNCORRECTED,
                601: says("mask has timed out"),
            },
        ),
        "a new mask gives the places to others": (
            l1(READY | {17: sbas.prn_mask(1, 5, iodp=1), 19: sbas.prn_mask(5, iodp=2), 22: fast(2, 9, iodp=2)})
            + sky(5),
            {24: {"udrei": 5}, (24, "G05"): {"udrei": 9}, (21, "G05"): says("no UDREI")},
        ),
    }
)
