"""Small logs of receivers and SBAS services, written out from the formats' descriptions. All are of GPS week 2353."""

import re
import struct
from functools import reduce
from operator import xor

from tests.support import wire
from tests.support.recordings import GPS_RAW, ubx

START = 579_600  # 2025-02-15 17:00:00 in GPS time
SBAS = [wire.octets(wire.sbas_frame(63, second=second)) for second in range(12)]


def rinex_b(messages=SBAS, *, extra=b"", receiver=0):
    text = f"{'     2.10':20}{'B SBAS DATA':40}RINEX VERSION / TYPE\n{'':60}END OF HEADER\n"
    for second, message in enumerate(messages):
        data = message + extra
        text += f"136 25 02 15 17 00{second + 0.1:5.1f}  L1 {len(data):5} {receiver:5}   SBA\n"
        text += f" 63    {data[:18].hex(' ').upper()}\n       {data[18:].hex(' ').upper()}\n"
    return text


def sisnet(messages=SBAS, *, week=2353):
    def run(match):
        return f"{match[1]}|{len(match[0]):X}" if len(match[0]) < 16 else f"{match[1]}/{len(match[0]):02X}"

    packed = [re.sub(r"(.)\1{4,}", run, message.hex().upper()) for message in messages]
    return "".join(
        f"*MSG,{week},{START + second},{packed[second]}*{reduce(xor, message):02X}\n"
        for second, message in enumerate(messages)
    )


def frames_text(messages=SBAS):
    return "".join(f"2353\t{START + at}.0\t136\t0\t 32\t{message.hex()}\n" for at, message in enumerate(messages))


def _crc32(data):
    register = 0
    for byte in data:
        register ^= byte
        for _ in range(8):
            register = register >> 1 ^ 0xEDB88320 * (register & 1)
    return register


def novatel_line(name, body, second=START):
    text = f"{name}A,COM1,0,70.0,SATTIME,2353,{second}.000,02000000,58e4,16248;{body}"
    return f"#{text}*{_crc32(text.encode()):08x}\n"


def novatel_ascii(messages=SBAS):
    bodies = (f"1,136,63,{message[:29].hex()}" for message in messages)
    return "".join(novatel_line("RAWSBASFRAME", body, START + at) for at, body in enumerate(bodies))


def novatel_block(number, body, second=START):
    header = struct.pack("<BHBBHHBBHI8x", 28, number, 0, 32, len(body), 0, 0, 200, 2353, second * 1000)
    return (block := b"\xaa\x44\x12" + header + body) + struct.pack("<I", _crc32(block))


def novatel_binary(messages=SBAS):
    bodies = (struct.pack("<3I29s3x", 1, 136, 63, message) for message in messages)
    return b"".join(novatel_block(973, body, START + at) for at, body in enumerate(bodies))


def sfrb(message):
    words = struct.unpack(">8I", message)
    return ubx(b"\x02\x11", struct.pack("<BB10I", 0, 136, *words[:7], words[7] >> 6, 0, 0))


def rxm_raw(second):
    return ubx(b"\x02\x10", struct.pack("<ihBx", second * 1000, 2353, 0))


def old_ubx(messages=SBAS, clock=rxm_raw):
    return b"".join(clock(START + at) + sfrb(message) for at, message in enumerate(messages))


def rtcm(*parts):
    body = wire.octets(*parts)
    block = wire.bits((8, 0xD3), (16, len(body)), *((8, byte) for byte in body))
    return wire.octets(block, (24, wire.crc24q(block)))


def rtcm_1019(prn=5):
    order = (
        "WN:10 URA:4 -:2 IDOT:14 IODE:8 TOC:16 AF2:8 AF1:16 AF0:22 IODC:10 CRS:16 DELTAN:16 M0:32 CUC:16 E:32 CUS:16 "
        "SQRTA:32 TOE:16 CIC:16 OMEGA0:32 CIS:16 I0:32 CRC:16 OMEGA:32 OMEGADOT:24 TGD:8 SVHEALTH:6 -:2"
    )
    raw = {name.partition("LNAV")[2]: value for name, value in GPS_RAW.items()}
    fields = (cell.split(":") for cell in order.split())
    return rtcm((12, 1019), (6, prn), *((int(bits), raw.get(name, 0)) for name, bits in fields))


def rtcm_galileo(number):
    """E11, whose fields from IDOT on count 1, 2, 3 and so on."""
    widths = (14, 14, 6, 21, 31, 16, 16, 32, 16, 32, 16, 32, 14, 16, 32, 16, 32, 16, 32, 24, 10)
    counted = ((bits, place) for place, bits in enumerate(widths, 1))
    rest = wire.bits((2, 2), (1, 1), (7, 0)) if number == 1045 else wire.bits((10, 22), "10", "0", "11", "1", "00")
    return rtcm((12, number), (6, 11), (12, 1329), (10, 7), (8, 107), *counted, rest)


TEXTS = {log.__name__: log() for log in (rinex_b, sisnet, frames_text, novatel_ascii)}
SBAS_LOGS = {name: text.encode() for name, text in TEXTS.items()} | {"novatel": novatel_binary(), "sfrb": old_ubx()}
SAMPLES = SBAS_LOGS | {"rtcm": rtcm_1019() + rtcm_galileo(1045) + rtcm_galileo(1046)}
