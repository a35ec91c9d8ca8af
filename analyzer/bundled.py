"""Where the icons, manual and sample captures that ship with the product are."""

from pathlib import Path


def _folder(name: str) -> Path:
    """A wheel holds these folders inside the package, a checkout beside it."""
    package = Path(__file__).parent
    return package / name if (package / name).is_dir() else package.parent / name


def resource(name: str) -> Path:
    return _folder("resources") / name


def manual() -> list[Path]:
    """Its pages, the front page first."""
    docs = _folder("docs")
    return [docs.parent / "README.md", *sorted(docs.glob("*.md")), *sorted(docs.glob("reference/*.md"))]


def samples() -> list[Path]:
    return sorted(_folder("captures").glob("simulated-*"))
