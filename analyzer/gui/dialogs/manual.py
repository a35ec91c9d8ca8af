"""The manual, from the pages that ship with the product."""

import re
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, QUrl
from PySide6.QtGui import QImage, QTextCursor, QTextDocument
from PySide6.QtWidgets import QLineEdit, QListWidget, QPushButton, QTextBrowser, QWidget

from analyzer import bundled
from analyzer.gui.toolkit.widgets import Button, Dialog, column, in_letters, row

_PICTURE_LETTERS = 105


class _Page(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> object:
        """Qt would show a screenshot at its full size."""
        data = super().loadResource(kind, name)
        if kind != QTextDocument.ResourceType.ImageResource.value or not data:
            return data
        picture, ratio = QImage.fromData(data), self.devicePixelRatio()
        width = min(picture.width(), round(in_letters(self, _PICTURE_LETTERS, 0).width() * ratio))
        picture = picture.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        picture.setDevicePixelRatio(ratio)
        return picture

    def go_to_heading(self, anchor: str) -> None:
        """Qt gives Markdown's headings no anchors, so they are matched as GitHub spells them."""
        block = self.document().begin()
        while block.isValid():
            spelt = re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-")
            if block.blockFormat().headingLevel() and spelt == anchor:
                self.moveCursor(QTextCursor.MoveOperation.End)  # so that the heading comes in at the top
                self.setTextCursor(QTextCursor(block))
                return
            block = block.next()


class ManualDialog(Dialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Manual", Button.Close)
        self._paths = _in_reading_order(*bundled.manual())
        self.contents, self.page = QListWidget(), _Page(openExternalLinks=True)
        self.contents.addItems([_title(path) for path in self._paths])
        self.contents.setAccessibleName("Contents")
        self.contents.setWordWrap(True)
        self.contents.setFixedWidth(in_letters(self, 34, 0).width())
        self.page.document().setDocumentMargin(12)
        self.search = QLineEdit(placeholderText="Find in this page", clearButtonEnabled=True)
        back, find = QPushButton("&Back", autoDefault=False), QPushButton("Find &Next")
        self.fill(row(self.contents, column(row(back, self.search, find, margin=1), self.page), margin=1))
        find.setDefault(True)
        self.resize(in_letters(self, 155, 42).boundedTo(parent.size()))
        back.clicked.connect(self.page.backward)
        find.clicked.connect(self._find)
        self.page.backwardAvailable.connect(back.setEnabled)
        self.page.sourceChanged.connect(self._follow)
        self.contents.currentRowChanged.connect(self._open)
        self.contents.setCurrentRow(0)

    def _open(self, place: int) -> None:
        self.page.setSource(QUrl.fromLocalFile(self._paths[place]))

    def _follow(self, source: QUrl) -> None:
        path = Path(source.toLocalFile())
        with QSignalBlocker(self.contents):
            self.contents.setCurrentRow(self._paths.index(path) if path in self._paths else -1)
        if source.fragment():
            self.page.go_to_heading(source.fragment())

    def _find(self) -> None:
        if not self.page.find(self.search.text()):
            self.page.moveCursor(QTextCursor.MoveOperation.Start)
            self.page.find(self.search.text())


def _in_reading_order(front: Path, *others: Path) -> list[Path]:
    """Order the pages as the front page first links to them, which is by task."""
    text = front.read_text(encoding="utf-8")
    return [front, *sorted(others, key=lambda page: text.find(f"({page.relative_to(front.parent).as_posix()}"))]


def _title(path: Path) -> str:
    heading = re.search(r"^# (.+)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return heading[1].replace("`", "") if heading else path.stem
