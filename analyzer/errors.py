"""The errors that front ends show as one line."""


class AnalyzerError(Exception):
    """A file or a request cannot be used. The text is one line, written for the user."""


def printable(text: str) -> str:
    """Text from a file must not steer a terminal, or break the XML that quotes it."""
    return "".join(character if character.isprintable() else " " for character in text)
