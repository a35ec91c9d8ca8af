"""The errors that front ends show as one line."""

import os
import re


class AnalyzerError(Exception):
    """A file or a request cannot be used. The text is one line, written for the user."""


class NotACapture(AnalyzerError):
    """In an archive such a file is passed over. Any other refusal is of the whole archive."""


def spelt(name: str) -> str:
    """A file's name, printable and still unlike any other. A byte that is not UTF-8 is written as in `\\xe9`."""

    def escaped(character: str) -> str:
        code = ord(character)
        return f"\\x{code & 0xFF:02x}" if code < 0x80 or 0xDC80 <= code <= 0xDCFF else f"\\u{{{code:x}}}"

    if os.sep == "/":  # elsewhere no name holds a backslash
        name = re.sub(r"\\(?=[xu])", r"\\x5c", name)
    return "".join(character if character.isprintable() else escaped(character) for character in name)


def printable(text: str) -> str:
    """Text from a file must not steer a terminal, or break the XML that quotes it."""
    return "".join(character if character.isprintable() else " " for character in text)
