"""Airgap messages, built from the tables of the ICD.

A part is a (width, value) pair or a string of 0 and 1. Packets are such strings; messages are bytes.
Every value is raw. `**header` stands for the keywords of `message`.
"""

from tests.support.data_sets import PACKETS, fields_of

ENGINE = 4711
T_TRAIN = 100_000
WEEK_MS = 604_800_000
PREAMBLES = {"L1": (8, (0x53, 0x9A, 0xC6)), "L5": (4, (0x5, 0xC, 0x6, 0x9, 0x3, 0xA))}


def bits(*parts):
    return "".join(part if isinstance(part, str) else _integer(*part) for part in parts)


def _integer(width, value):
    if not -(1 << width - 1) <= value < 1 << width:
        raise ValueError(f"{value} does not fit {width} bits")
    return format(value % (1 << width), f"0{width}b")


def octets(*parts):
    """The parts as bytes, padded with zeros."""
    text = bits(*parts)
    return bytes(int(text[i : i + 8].ljust(8, "0"), 2) for i in range(0, len(text), 8))


def flipped(data, bit):
    return data[: bit // 8] + bytes([data[bit // 8] ^ 0x80 >> bit % 8]) + data[bit // 8 + 1 :]


def message(number, *parts, t_train=T_TRAIN, ack=0, lrbg=0xFFFFFF, engine=ENGINE, length=None):
    """With the header of its direction. `length` states a false L_MESSAGE."""
    rest = bits((32, t_train), bits((1, ack), (24, lrbg)) if number < 128 else (24, engine), *parts)
    return octets((8, number), (10, (18 + len(rest) + 7) // 8 if length is None else length), rest)


def track_packet(number, *parts, q_dir=2, length=None):
    """`length` states a false L_PACKET."""
    body = bits(*parts)
    return bits((8, number), (2, q_dir), (13, 23 + len(body) if length is None else length), body)


def train_packet(number, *parts, length=None):
    body = bits(*parts)
    return bits((8, number), (13, 21 + len(body) if length is None else length), body)


def crc24q(text):
    """By long division, a bit at a time."""
    remainder = 0
    for bit in text + "0" * 24:
        remainder = remainder << 1 | int(bit)
        if remainder >> 24:
            remainder ^= 0x1864CFB
    return remainder


def sbas_frame(sbas_type=63, *data, band="L1", second=0, good_crc=True):
    """250 bits: the preamble of that second, the type, the data filled with zeros, and the CRC."""
    width, preambles = PREAMBLES[band]
    checked = bits((width, preambles[second % len(preambles)]), (6, sbas_type), *data).ljust(226, "0")
    return bits(checked, (24, crc24q(checked) ^ (not good_crc)))


def ga_packet(t_gam=0, frame=None, *, q_gamt=0, q_gat=0, band="L1"):
    """Packet 212. Unless a frame is given it holds a null message."""
    frame = sbas_frame(band=band, second=t_gam // 1000) if frame is None else frame
    return track_packet(212, (4, q_gamt), (4, q_gat), (32, t_gam), frame)


def national_values(*, max_tta=12_000, system_tta=5_200, update_rate=1_000):
    return track_packet(210, (16, max_tta), (16, system_tta), (16, update_rate))


def position(*, q_scale=1, distance=250, speed=16):
    """Packet 0, from balise group 5/1234, in Full Supervision at level 2."""
    place = bits((2, q_scale), (10, 5), (14, 1234), (15, distance), (2, 1), (2, 1), (15, 12), (15, 13))
    return train_packet(0, place, (2, 0), (7, speed), (2, 1), (4, 0), (3, 3))


def data_set(kind, *, health_bits=3, **changes):
    """A healthy data set of "lnav", "cnav", "inav" or "fnav", changed by ICD name."""
    fields = {field.name: field for field in fields_of(kind)}
    raws = {name: field.raw for name, field in fields.items()} | changes
    return bits(*((health_bits if name == "M_CNAVSIGHEALTH" else fields[name].bits, raws[name]) for name in raws))


def navigation_packet(kind, *data_sets):
    return track_packet(PACKETS[kind], (5, len(data_sets)), *data_sets)


def allocated(*, stream=0, service=0, channel=136, values=None, **header):
    """Message 61, from EGNOS. Service 0 is L1 and 1 is L5."""
    fields = bits((3, stream), (6, 1), (5, service), (8, channel), (16, 0x0100))
    return message(61, fields, values or national_values(), **header)


def ga_message(t_gam=0, frame=None, *, stream=0, q_gamt=0, q_gat=0, band="L1", **header):
    """Message 62 with one packet."""
    return message(62, (3, stream), ga_packet(t_gam, frame, q_gamt=q_gamt, q_gat=q_gat, band=band), **header)


def ga_stream(seconds, *, first_t_gam=0, **options):
    """A message 62 at each of these seconds, by T_GAM and by T_TRAIN."""
    return [
        ga_message((first_t_gam + round(s * 1000)) % WEEK_MS, t_train=T_TRAIN + round(s * 100), **options)
        for s in seconds
    ]


def navigation(kind, *data_sets, **header):
    """Message 64 with one packet. With no data set given it holds the default one."""
    return message(64, navigation_packet(kind, *data_sets or [data_set(kind)]), **header)


def suspended(*, stream=0, **header):
    return message(65, (3, stream), **header)


def acknowledgement(echoed=T_TRAIN, **header):
    return message(146, (32, echoed), **header)


def initiate(*versions, **header):
    """Message 170; by default it offers version 1.0."""
    versions = versions or (0x0100,)
    return message(170, train_packet(50, (5, len(versions)), *((16, version) for version in versions)), **header)


def request(*slots, data_type=0, **header):
    """Message 172 for these bits of M_GSVMASK, counted from the first sent."""
    mask = "".join("01"[slot in slots] for slot in range(256))
    return message(172, position(), train_packet(52, (5, 1), mask, (8, data_type), (3, 1)), **header)
