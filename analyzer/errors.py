"""The errors that front ends show as one line."""


class AnalyzerError(Exception):
    """A file or a request cannot be used. The text is one line, written for the user."""
