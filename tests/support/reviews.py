"""Captures on disk with a review beside them."""

import hashlib

from tests.support.sessions import pcap_of


def waiver(code, reason="Known", **keys):
    lines = (f"{name} = {value!r}" for name, value in {"code": code, "reason": reason, **keys}.items())
    return "\n[[waivers]]\n" + "\n".join(lines) + "\n"


def saved(folder, *scripts, review=None, name="lab.pcap"):
    """The path of the capture. `review` is the text after the version; {sha256} in it becomes the capture's."""
    path = folder / name
    path.write_bytes(pcap_of(*scripts))
    if review is not None:
        review_of(path).write_text("version = 1\n" + review.replace("{sha256}", sha256_of(path)), encoding="utf-8")
    return path


def review_of(path):
    return path.with_name(path.name + ".review.toml")


def sha256_of(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()
