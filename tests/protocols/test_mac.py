"""Euroradio's MAC, against the standard's example and against the library's own CBC and triple DES."""

import random

import numpy as np
from Cryptodome.Cipher import DES, DES3

from analyzer.layout.buffer import Buffer, offsets_of
from analyzer.protocols.mac import Party, SessionKey, TripleKey


def test_the_example_in_annex_b_of_subset_037():
    key = TripleKey(bytes.fromhex("01020407080b0d0e10131516191a1c1f20232526292a2c2f"))
    text = np.frombuffer(bytes(range(21)) + bytes(3), np.uint8)
    assert key.macs(text, np.array([3])).tobytes().hex() == "361d431ed396c175"


def test_texts_of_every_length_at_once():
    chance = random.Random(1)
    kmac, ra, rb = chance.randbytes(24), chance.randbytes(8), chance.randbytes(8)
    forward, backward = (DES3.new(key, DES3.MODE_ECB) for key in (kmac, kmac[16:] + kmac[8:16] + kmac[:8]))
    k1, k2, k3 = forward.encrypt(ra[:4] + rb[:4]), forward.encrypt(ra[4:] + rb[4:]), backward.encrypt(ra[:4] + rb[:4])

    def mac(text):
        text = (3 + len(text)).to_bytes(2) + b"RBC" + text
        last = DES.new(k1, DES.MODE_CBC, bytes(8)).encrypt(text + bytes(-len(text) % 8))[-8:]
        return DES.new(k3, DES.MODE_ECB).encrypt(DES.new(k2, DES.MODE_ECB).decrypt(last))

    lengths = np.array(chance.sample(range(1, 502), 501))
    texts = [chance.randbytes(length) for length in lengths]
    key = SessionKey(kmac, Party(b"OBU", rb), Party(b"RBC", ra))
    macs = key.macs(Buffer.of(*texts), offsets_of(lengths), lengths, from_caller=True)
    assert [row.tobytes() for row in macs] == list(map(mac, texts))
