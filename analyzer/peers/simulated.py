"""Run two peers against each other on a simulated clock."""

from collections.abc import Iterator

from analyzer.peers.codec import Codec
from analyzer.peers.messages import Message
from analyzer.peers.peer import Peer


def exchange(one: Peer, other: Peer, until: int, codec: Codec | None = None) -> Iterator[Message]:
    """Yield each message as it passes, until that time or until neither has more to do. It arrives as it leaves.

    With a `codec` it travels as bytes, as on a real link. That is slower, but a damaged message then arrives damaged.
    """
    while True:
        first, second = one.deadline, other.deadline
        is_first = second is None or (first is not None and first <= second)
        sender, receiver, now = (one, other, first) if is_first else (other, one, second)
        if now is None or now > until:
            return
        for sent in sender.advance(now):
            yield sent
            if not codec:
                receiver.receive(sent)
            elif fields := codec.decode(sent.damaged(codec.encode(sent.fields))):
                receiver.receive(Message(now, fields))
