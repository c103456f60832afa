"""The tray icon. It is a client of the dashboard's API, so closing or crashing it cannot touch the stream."""

import json
import os
import textwrap
import urllib.parse
import urllib.request
from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QLocale, Qt, QTimer, QUrl
from PySide6.QtGui import QAction, QColor, QDesktopServices, QIcon, QPainter, QPainterPath, QPen, QPixmap
from PySide6.QtWidgets import QApplication, QMenu, QSystemTrayIcon

from relay.host import folders, log, running

COLOURS = {"tracking": "#12a06b", "lost": "#e39a1c", "problem": "#d9483b", "waiting": "#7d8791", "stopped": "#3c4248"}
_LINE = 60  # characters of a message in the menu
_WORDS = {
    "tracking": ("Tracking", "トラッキング中"),
    "lost": ("Filling a gap", "欠損を補間中"),
    "problem": ("Needs attention", "確認が必要です"),
    "waiting": ("Waiting for the tracker", "トラッカー待ち"),
    "stopped": ("relay is not running", "relay は起動していません"),
    "failed": ("relay has stopped", "relay が停止しました"),
    "log": ("Open the log", "ログを開く"),
    "open": ("Open dashboard", "ダッシュボードを開く"),
    "quit": ("Quit relay", "relay を終了"),
}


def overall_state(status: dict[str, Any] | None) -> str:
    if status is None:
        return "stopped"
    states = {source["state"] for avatar in status["avatars"] for source in avatar["inputs"]}
    if any(avatar["problems"] for avatar in status["avatars"]):
        return "problem"
    return "lost" if states & {"lost", "silent"} else "waiting" if "waiting" in states else "tracking"


def _icon(colour: str) -> QIcon:
    """A curve that bridges two points."""
    pixmap = QPixmap(64, 64)
    pixmap.fill(Qt.GlobalColor.transparent)
    curve = QPainterPath()
    curve.moveTo(15, 42)
    curve.cubicTo(34, 42, 30, 22, 49, 22)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawRoundedRect(2, 2, 60, 60, 16, 16)
        painter.strokePath(curve, QPen(QColor("white"), 8, c=Qt.PenCapStyle.RoundCap))
    return QIcon(pixmap)


class Tray(QSystemTrayIcon):
    def __init__(self, url: str | None) -> None:
        """With no `url`, it follows the relay that is running, on whichever port."""
        super().__init__()
        self._chosen, self._url, self._announced = url, url, ""
        self._language = int(QLocale.system().language() == QLocale.Language.Japanese)
        self._opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        self._menu, self._shown = QMenu(), None
        self.setContextMenu(self._menu)
        self.activated.connect(lambda reason: self._open() if reason == self.ActivationReason.Trigger else None)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(500)
        self.refresh()

    def ask(self, route: str, body: object = None) -> Any:
        self._url = self._chosen or next(iter(running.dashboards()), None)
        if not self._url:
            return None
        parts = urllib.parse.urlsplit(self._url)
        token = parts.query or urllib.parse.urlencode({"token": os.environ.get("RELAY_TOKEN", "")})
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(
            f"http://{parts.netloc}{route}?{token}", data, {"Content-Type": "application/json"}
        )
        try:
            with self._opener.open(request, timeout=0.5) as reply:
                return json.load(reply)
        except (OSError, ValueError):
            return None

    def refresh(self) -> None:
        status = self.ask("/api/status")
        state, avatars = overall_state(status), status["avatars"] if status else []
        failure = "" if status else log.last_failure()
        state = "failed" if failure else state
        reason = textwrap.wrap(failure, _LINE)
        self.setIcon(_icon(COLOURS["problem" if failure else state]))
        self.setToolTip("\n".join([self._word(state), *reason]))
        if failure != self._announced and self.isVisible():
            self._announced = failure
            if failure:
                self.showMessage(self._word(state), failure, self.MessageIcon.Critical)
        shown: Any = state, failure, [(avatar["name"], avatar["profiles"]) for avatar in avatars]
        if shown == self._shown or self._menu.isVisible():
            return
        self._shown = shown
        self._menu.clear()
        self._menu.addAction(self._word(state)).setEnabled(False)
        for line in [*reason, self._word("log")] if failure else ():  # enabled, since greyed text is hard to read
            self._add(line, lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(folders.log_file())))
        for index, avatar in enumerate(avatars):
            self._menu.addSeparator()
            for name in avatar["profiles"]:
                switch = partial(self.ask, f"/api/avatars/{index}/action", {"action": "profile", "target": name})
                entry = self._add(name, switch)
                entry.setCheckable(True)
                entry.setChecked(name == avatar["name"])
        self._menu.addSeparator()
        self._add(self._word("open"), self._open).setEnabled(status is not None)
        self._add(self._word("quit"), self._quit)

    def _add(self, text: str, action: Callable[[], object]) -> QAction:
        entry = self._menu.addAction(text.replace("&", "&&"))
        entry.triggered.connect(lambda: action())
        return entry

    def _word(self, key: str) -> str:
        return _WORDS[key][self._language]

    def _open(self) -> None:
        if self._url:
            QDesktopServices.openUrl(QUrl(self._url))

    def _quit(self) -> None:
        self.ask("/api/quit", {})
        QApplication.quit()
