"""Euroradio's session keys and message authentication codes (SUBSET-037-2, 6.2.2 and 6.2.3.2)."""

from dataclasses import dataclass

import numpy as np

from analyzer.layout.buffer import Buffer, Ints, Octets, spread
from analyzer.protocols.euroradio import AU2, AU3, IDENTITY_BYTES, MAC_BYTES, RANDOM_BYTES, pdu_type

_BLOCK = 8
_LENGTH_BYTES = 2
_PREFIX_BYTES = _LENGTH_BYTES + IDENTITY_BYTES


@dataclass(frozen=True)
class Party:
    """What one side says of itself in a set-up: the caller in AU1, the responder in AU2."""

    identity: bytes
    random: bytes = bytes(RANDOM_BYTES)

    @staticmethod
    def of(pdu: bytes) -> "Party":
        return Party(pdu[1 : 1 + IDENTITY_BYTES], pdu[2 + IDENTITY_BYTES :][:RANDOM_BYTES])


class TripleKey:
    """Three DES keys. The library's triple DES is not used, as it refuses equal keys, which labs do test with."""

    def __init__(self, key: bytes) -> None:
        from Cryptodome.Cipher import DES  # only runs that are given a key pay for the import

        self._ciphers = [DES.new(key[at : at + _BLOCK], DES.MODE_ECB) for at in range(0, len(key), _BLOCK)]

    def encrypted(self, block: bytes, *, reverse: bool = False) -> bytes:
        """Encrypt, decrypt and encrypt with the three keys in turn."""
        first, second, third = self._ciphers[::-1] if reverse else self._ciphers
        return third.encrypt(second.decrypt(first.encrypt(block)))

    def macs(self, blocks: Octets, counts: Ints) -> Octets:
        """Return a row with the MAC of each text. `blocks` holds the zero-filled texts, and `counts` their blocks.

        CBC cannot be run on many texts in one call, so this chains the first blocks of all, then the second, and so on.
        """
        first, second, third = self._ciphers
        words, starts, state = blocks.view(np.uint64), counts.cumsum() - counts, np.zeros(len(counts), np.uint64)
        going = np.arange(len(counts))
        for step in range(counts.max(initial=0)):
            going = going[counts[going] > step]
            chained = state[going] ^ words[starts[going] + step]
            state[going] = np.frombuffer(first.encrypt(chained.tobytes()), np.uint64)
        return np.frombuffer(third.encrypt(second.decrypt(state.tobytes())), np.uint8).reshape(-1, MAC_BYTES)


class SessionKey:
    """The key of one connection, from the shared key KMAC and the set-up. With no KMAC, every MAC is zero."""

    def __init__(self, kmac: bytes | None, caller: Party, responder: Party) -> None:
        self._caller, self._responder, self._key = caller, responder, None
        if kmac is not None:
            shared, half = TripleKey(kmac), RANDOM_BYTES // 2
            left, right = responder.random[:half] + caller.random[:half], responder.random[half:] + caller.random[half:]
            self._key = TripleKey(shared.encrypted(left + right) + shared.encrypted(left, reverse=True))

    def mac(self, pdu: bytes, *, from_caller: bool) -> bytes:
        """Return the MAC that must follow these bytes of an AU2, AU3, AR or DT."""
        if self._key is None:
            return bytes(MAC_BYTES)
        unsent = {AU2: self._caller.random + self._caller.identity, AU3: self._caller.random + self._responder.random}
        text = pdu + unsent.get(pdu_type(pdu[0]), b"")
        return self.macs(Buffer.of(text), np.array([0]), np.array([len(text)]), from_caller=from_caller).tobytes()

    def macs(self, buffer: Buffer, starts: Ints, lengths: Ints, *, from_caller: bool) -> Octets:
        """Return a row with the MAC of each text. A MAC also covers the text's length and its receiver's identity."""
        if self._key is None:
            return np.zeros((len(starts), MAC_BYTES), np.uint8)
        counts = (_PREFIX_BYTES + lengths + _BLOCK - 1) // _BLOCK
        blocks, first = np.zeros((counts.sum(), _BLOCK), np.uint8), counts.cumsum() - counts
        receiver = self._responder if from_caller else self._caller
        blocks[first, :_LENGTH_BYTES] = (IDENTITY_BYTES + lengths).astype(">u2").view(np.uint8).reshape(-1, 2)
        blocks[first, _LENGTH_BYTES:_PREFIX_BYTES] = list(receiver.identity)
        blocks.ravel()[spread(first * _BLOCK + _PREFIX_BYTES, lengths)] = buffer.gather(starts, lengths)
        return self._key.macs(blocks.ravel(), counts)
