"""The figures of almanacs, ionosphere models, time offsets and the like, as `navigation.py` takes them.

After a field's first bit and name come `u` or `s` for its sign, and its step: a power of two, or `*` and a number.
A value after `=` is one on which the rest of the figure depends.
"""


def _repeated(first, bits, count, *fields):
    """Each field with its place in the item, from 0."""
    return ", ".join(f"{first + n * bits + at} {field}" for n in range(count) for at, field in fields)


def _in_words(first, bits, count, *fields):
    """The same in LNAV, where six bits of parity follow every 24."""
    start = first - 1 - (first - 1) // 30 * 6
    places = ((start + n * bits + at, field) for n in range(count) for at, field in fields)
    return ", ".join(f"{bit + bit // 24 * 6 + 1} {field}" for bit, field in places)


_KLOBUCHAR = [
    "alpha0:s-30",
    "alpha1:s-27",
    "alpha2:s-24",
    "alpha3:s-24",
    "beta0:s11",
    "beta1:s14",
    "beta2:s16",
    "beta3:s16",
]
_TERMS = [(8 * n, term) for n, term in enumerate(_KLOBUCHAR)]
_HEALTH, _CHARACTER = (0, "page_health:u"), (0, "character:u")
_PAGES = {
    (5, 7): "69 alm_e:u-21, 91 alm_time:u12, 99 alm_delta_i:s-19, 121 alm_omega_dot:s-38, 137 alm_health:u, "
    "151 alm_sqrt_a:u-11, 181 alm_omega0:s-23, 211 alm_omega:s-23, 241 alm_m0:s-23, 271 alm_af0_high:u=0, "
    "279 alm_af1:s-38, 290 alm_af0:u-20",
    (5, 0): "69 dummy",
    (5, 51): f"69 alm_time:u12, 77 alm_week:u, {_in_words(91, 6, 24, _HEALTH)}, 271 reserved_bits",
    (4, 52): f"69 nmct_availability:u=0, {_in_words(71, 6, 30, (0, 'erd:s*0.3'))}",
    (4, 52, "encrypted"): "69 nmct_availability:u=1, 71 nmct_unusable",
    (4, 55): f"{_in_words(69, 8, 22, _CHARACTER)}, 287 reserved_bits",
    (4, 56): f"{_in_words(69, 64, 1, *_TERMS)}, 151 utc_a1:s-50, 181 utc_a0:s-30, 219 utc_time:u12, 227 utc_week:u, "
    "241 leap_seconds:s, 249 leap_week:u, 257 leap_day:u, 271 leap_seconds_after:s, 279 reserved_bits",
    (4, 57): "69 reserved_bits",
    (4, 63): f"{_in_words(69, 4, 32, (0, 'sv_anti_spoof:u'), (1, 'sv_configuration:u'))}, 227 reserved_bits, "
    f"{_in_words(229, 6, 8, _HEALTH)}, 289 reserved_bits",
}
# By subframe and SV ID. A subframe by itself has another data ID.
LNAV = {key: f"61 lnav_data_id:u=1, 63 page_id:u={key[1]}, {page}, 293 parity_bits" for key, page in _PAGES.items()}
LNAV |= dict.fromkeys((4, 5), "61 lnav_data_id:u=2, 63 page_id:u, 69 undecoded, 293 parity_bits")

_SIGNALS = "alm_l1_health:u", "alm_l2_health:u", "alm_l5_health:u"
_REDUCED = (
    *((0, "alm_prn:u"), (6, "alm_delta_a:s9"), (14, "alm_omega0:s-6"), (21, "alm_phi0:s-6")),
    *enumerate(_SIGNALS, 28),
)
_CDC = (0, "dc_prn:u"), (8, "dc_af0:s-35"), (21, "dc_af1:s-51"), (29, "udra:s")
_EDC = (
    *((0, "dc_prn:u"), (8, "dc_alpha:s-34"), (22, "dc_beta:s-34"), (36, "dc_gamma:s-32"), (51, "dc_i:s-32")),
    *((63, "dc_omega0:s-32"), (75, "dc_a:s-9"), (87, "udra_dot:s")),
)
_TYPE = (-1, "dc_type:u")
CNAV_IONOSPHERE = f"{_repeated(193, 64, 1, *_TERMS)}, 257 predict_week:u, 265 reserved_bits"
CNAV_AFTER_CLOCK = {
    31: f"128 alm_week:u, 141 alm_time:u12, {_repeated(149, 31, 4, *_REDUCED)}, 273 reserved_bits",
    32: "128 eop_time:u4, 144 pm_x:s-20, 165 pm_x_dot:s-21, 180 pm_y:s-20, 201 pm_y_dot:s-21, 216 delta_ut1:s-24, "
    "247 delta_ut1_dot:s-25, 266 reserved_bits",
    33: "128 utc_a0:s-35, 144 utc_a1:s-51, 157 utc_a2:s-68, 164 leap_seconds:s, 172 utc_time:u4, 188 utc_week:u, "
    "201 leap_week:u, 214 leap_day:u, 218 leap_seconds_after:s, 226 reserved_bits",
    34: f"128 dc_predict_time:u*300, 139 dc_time:u*300, {_repeated(151, 0, 1, _TYPE, *_CDC)}, "
    f"{_repeated(185, 0, 1, *_EDC)}",
    35: "128 ggto_time:u4, 144 ggto_week:u, 157 ggto_system:u, 160 ggto_a0:s-35, 176 ggto_a1:s-51, "
    "189 ggto_a2:s-68, 196 reserved_bits",
    36: f"{_repeated(128, 8, 18, _CHARACTER)}, 272 text_page:u, 276 reserved_bits",
    37: f"128 alm_week:u, 141 alm_time:u12, 149 alm_prn:u, {_repeated(155, 0, 1, *enumerate(_SIGNALS))}, "
    "158 alm_e:u-16, 169 alm_delta_i:s-14, 180 alm_omega_dot:s-33, 191 alm_sqrt_a:u-4, 208 alm_omega0:s-15, "
    "224 alm_omega:s-15, 240 alm_m0:s-15, 256 alm_af0:s-20, 267 alm_af1:s-37",
    (34, "filler"): "128 dc_predict_time:u*300, 139 dc_time:u*300, 150 dc_type:u, 151 dc_prn:u=255, 159 dummy, "
    "185 dc_prn:u=255, 193 dummy",
    (37, "filler"): "128 alm_week:u, 141 alm_time:u12, 149 alm_prn:u=0, 155 dummy",
    (31, "filler"): f"128 alm_week:u, 141 alm_time:u12, {_repeated(149, 31, 4, (0, 'alm_prn:u=0'), (6, 'dummy'))}, "
    "273 reserved_bits",
}
CNAV = {
    0: "39 dummy",
    12: f"39 alm_week:u, 52 alm_time:u12, {_repeated(60, 31, 7, *_REDUCED)}",
    13: f"39 dc_predict_time:u*300, 50 dc_time:u*300, {_repeated(62, 35, 6, _TYPE, *_CDC)}, 271 reserved_bits",
    14: f"39 dc_predict_time:u*300, 50 dc_time:u*300, {_repeated(62, 93, 2, _TYPE, *_EDC)}, 247 reserved_bits",
    15: f"{_repeated(39, 8, 29, _CHARACTER)}, 271 text_page:u, 275 reserved_bits",
}


def nequick(first):
    flags = ((35 + n, f"storm{n}:u") for n in range(1, 6))
    return _repeated(first, 0, 1, (0, "ai0:u-2"), (11, "ai1:s-8"), (22, "ai2:s-15"), *flags)


def _utc(first):
    terms = (0, "utc_a0:s-30"), (32, "utc_a1:s-50"), (56, "leap_seconds:s"), (64, "utc_time:u*3600")
    leap = (72, "utc_week:u"), (80, "leap_week:u"), (88, "leap_day:u"), (91, "leap_seconds_after:s")
    return _repeated(first, 0, 1, *terms, *leap)


def _shape(first):
    terms = (6, "alm_delta_sqrt_a:s-9"), (19, "alm_e:u-16"), (30, "alm_omega:s-15"), (46, "alm_delta_i:s-14")
    return _repeated(first, 0, 1, (0, "alm_svid:u"), *terms)


_EPOCH = "7 alm_iod:u, 11 alm_week:u, 13 alm_time:u*600"
INAV = {
    6: f"{_utc(7)}, 106 gst_tow, 126 spare",
    7: f"{_EPOCH}, {_shape(23)}, 80 alm_omega0:s-15, 96 alm_omega_dot:s-33, 107 alm_m0:s-15, 123 spare",
    8: "7 alm_iod:u, 11 alm_af0:s-19, 27 alm_af1:s-38, 40 alm_e5b_health:u, 42 alm_e1b_health:u, "
    f"{_shape(44)}, 101 alm_omega0:s-15, 117 alm_omega_dot:s-33, 128 spare",
    9: f"{_EPOCH}, 23 alm_m0:s-15, 39 alm_af0:s-19, 55 alm_af1:s-38, 68 alm_e5b_health:u, 70 alm_e1b_health:u, "
    f"{_shape(72)}",
    10: "7 alm_iod:u, 11 alm_omega0:s-15, 27 alm_omega_dot:s-33, 38 alm_m0:s-15, 54 alm_af0:s-19, 70 alm_af1:s-38, "
    "83 alm_e5b_health:u, 85 alm_e1b_health:u, 87 ggto_a0:s-35, 103 ggto_a1:s-51, 115 ggto_time:u*3600, "
    "123 ggto_week:u",
    63: "7 dummy",
}
FNAV_OFFSETS = f"{_utc(49)}, 148 ggto_time:u*3600, 156 ggto_a0:s-35, 172 ggto_a1:s-51, 184 ggto_week:u"
FNAV = {
    5: f"{_EPOCH}, {_shape(23)}, 80 alm_omega0:s-15, 96 alm_omega_dot:s-33, 107 alm_m0:s-15, 123 alm_af0:s-19, "
    f"139 alm_af1:s-38, 152 alm_e5a_health:u, {_shape(154)}, 211 alm_omega0_high:u",
    6: "7 alm_iod:u, 11 alm_omega0_low:u, 23 alm_omega_dot:s-33, 34 alm_m0:s-15, 50 alm_af0:s-19, 66 alm_af1:s-38, "
    f"79 alm_e5a_health:u, {_shape(81)}, 138 alm_omega0:s-15, 154 alm_omega_dot:s-33, 165 alm_m0:s-15, "
    "181 alm_af0:s-19, 197 alm_af1:s-38, 210 alm_e5a_health:u, 212 spare",
    63: "7 dummy",
}
