from PySide6.QtCore import Qt
from PySide6.QtGui import QTextCursor
from PySide6.QtTest import QTest

from analyzer.gui.dialogs.manual import ManualDialog


def follow(dialog, link):
    page = dialog.page
    page.moveCursor(QTextCursor.MoveOperation.Start)
    page.textCursor().insertHtml(f'<a href="{link}">a link</a> ')
    page.moveCursor(QTextCursor.MoveOperation.Start)
    page.moveCursor(QTextCursor.MoveOperation.Right)
    QTest.mouseClick(page.viewport(), Qt.MouseButton.LeftButton, pos=page.cursorRect().center())


def test_help_opens_the_manual_and_its_links_lead_to_pages_and_headings(empty):
    empty.run("Manual")
    dialog = empty.dialog(ManualDialog)
    assert dialog.page.toPlainText().startswith("Airgap Analyzer")

    follow(dialog, "docs/reference/window.md#what-is-remembered")
    assert dialog.contents.currentItem().text() == "The window"
    assert dialog.page.textCursor().block().text() == "What is remembered"
    follow(dialog, "tables.md")
    assert dialog.contents.currentItem().text() == "Tables and their columns"
    dialog.page.backward()
    assert dialog.contents.currentItem().text() == "The window"


def test_the_contents_list_the_tasks_in_order_and_then_the_reference(empty):
    empty.run("Manual")
    contents = empty.dialog(ManualDialog).contents
    titles = [contents.item(place).text() for place in range(contents.count())]
    landmarks = ["Install", "Open a capture", "Read the verdict", "Automate a bench", "Glossary", "Developing"]

    assert [title for title in titles if title in landmarks] == landmarks
    assert len(set(titles)) == len(titles)
