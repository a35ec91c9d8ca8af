"""How each state of a stream is named and drawn, in the window and in the report."""

from dataclasses import dataclass

from analyzer.link.availability import NO_SESSION


@dataclass(frozen=True)
class Look:
    title: str
    colour: str
    hatch: str  # the strokes of its pattern, of / \ | - and ., so that colour is never the only sign


# Each is drawn over those before it, so that the gravest shows where a pixel holds several.
LOOKS = {
    NO_SESSION: Look("no session", "#b0b0b0", "-"),
    "waiting": Look("waiting", "#56b4e9", "."),
    "usable": Look("usable", "#009e73", ""),
    "unknown": Look("not judged", "#8a6a4f", "|-"),
    "do_not_use": Look("do not use", "#8a3ca3", "/\\"),
    "suspension": Look("suspended", "#66788a", "|"),
    "gap": Look("gap", "#e69f00", "\\"),
    "timeout": Look("timeout", "#d1342b", "/"),
}
