"""The manual says what the product does."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

import analyzer
from analyzer.cli.main import main
from docs import make_reference
from tests.support import recordings
from tests.support.pages import PAGES, ROOT, examples

SAMPLE = ROOT / "captures" / "simulated-faults.pcapng"


def each_of(pages):
    return pytest.mark.parametrize("page", list(pages), ids=lambda page: page.relative_to(ROOT).as_posix())


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "captures", tmp_path / "captures")
    (tmp_path / "egnos.ems").write_text(recordings.ems(range(20)))
    (tmp_path / "brdc.rnx").write_text(recordings.rinex(3, recordings.gps_record(3)))
    monkeypatch.chdir(tmp_path)


def commands(block):
    """With what each prints, if the block has prompts and so shows that."""
    if block.startswith("$ "):
        return re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE)
    return [(line, "...") for line in block.splitlines()]


@each_of(page for page in PAGES if examples(page, "console", "pycon"))
@pytest.mark.usefixtures("checkout")
def test_the_examples_print_what_is_shown(page, capsys):
    names = {}
    for name, text in re.findall(
        r"Save this as `(.+?)`:\s+```toml\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL
    ):
        Path(name).write_text(text, encoding="utf-8")
    for language, block in examples(page, "console", "pycon"):
        if language == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, None)
            assert not doctest.DocTestRunner(verbose=False).run(test, clear_globs=False).failed, capsys.readouterr().out
            names = test.globs
            continue
        for command, shown in commands(block):
            program, *arguments = shlex.split(command)
            status = main(arguments)
            printed = capsys.readouterr().out.replace("\r\n", "\n")
            assert (program, status) == ("airgap", int(shown.startswith(("FAIL", "WORSE")))), command
            assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


def test_every_filter_is_one_and_parts_the_messages():
    rows = (ROOT / "docs" / "filter.md").read_text(encoding="utf-8").partition("## Export a table")[0]
    filters = [text for cell in re.findall(r"^\| (`.*?) \|", rows, re.MULTILINE) for text in cell.split("`")[1::2]]
    filters += [text for page in PAGES for _, text in examples(page, "filter")]
    capture = analyzer.load(SAMPLE)

    assert len(filters) > 10
    for text in filters:
        assert len(capture.filter(text)) + len(capture.filter(f"not ({text})")) == len(capture)


@each_of(PAGES)
def test_no_example_escapes_the_tests(page):
    """test_installation runs the sh blocks. The one for Windows is marked as never tried, and text is a drawing."""
    assert {language for language, _ in examples(page)} <= {"console", "pycon", "filter", "sh", "bat", "text", "toml"}


def anchors(page):
    """The page's headings, as GitHub spells them in a link."""
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each link. A link with no file stays on its page."""
    found = re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    return [((page.parent / target).resolve() if target else page, anchor) for target, anchor in found]


@each_of(PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.is_file()
        assert not anchor or anchor in anchors(target), target


def test_the_readme_links_to_every_page():
    """The window lists the pages in the order of these links."""
    readme, *others = PAGES

    assert set(others) - {target for target, _ in links(readme)} == set()


def test_the_references_are_current():
    for name, text in make_reference.pages().items():
        is_current = (make_reference.FOLDER / name).read_text(encoding="utf-8") == text
        assert is_current, f"{name} is out of date: run make docs"
