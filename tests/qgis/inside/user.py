"""Works the QGIS window as a user does: with mouse and key events, on controls found by the labels that they show."""

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsPointXY, QgsProject
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QApplication,
    QComboBox,
    QGroupBox,
    QLineEdit,
    QPushButton,
    QScrollArea,
    QTabWidget,
    QTextEdit,
    QToolButton,
)
from qgis.utils import iface
from support import wait_until

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN = Qt.KeyboardModifier.NoModifier
CORNER = (500_000, 5_200_000)  # of the sample town


def click(widget, position=None, button=LEFT):
    QTest.mouseClick(widget, button, PLAIN, position or widget.rect().center())


def move(widget, position):
    """QTest would move the screen's one pointer, which another QGIS may share."""
    none, on_screen = Qt.MouseButton.NoButton, QPointF(widget.mapToGlobal(position))
    QApplication.sendEvent(widget, QMouseEvent(QEvent.Type.MouseMove, QPointF(position), on_screen, none, none, PLAIN))


def action_in(menu, text):
    return next((each for each in menu.actions() if each.text().replace("&", "").rstrip("…") == text), None)


def part(widget, kind):
    return widget if isinstance(widget, kind) else widget.findChild(kind)


def pixel(x, y):
    """Where the map shows the place that lies so many metres from the sample town's corner."""
    canvas, town = iface.mapCanvas(), QgsCoordinateReferenceSystem("EPSG:32632")
    to_map = QgsCoordinateTransform(town, canvas.mapSettings().destinationCrs(), QgsProject.instance())
    point = canvas.getCoordinateTransform().transform(to_map.transform(QgsPointXY(CORNER[0] + x, CORNER[1] + y)))
    return QPoint(round(point.x()), round(point.y()))


class User:
    """`words` gathers every label and value that was used."""

    def __init__(self):
        self.words, self.dialog = [], None

    def look(self, name, widget=None):
        """Where a tutorial has a picture."""

    def menu(self, text, picture=None):
        wait_until(lambda: not iface.mapCanvas().isDrawing())
        bar, plugins = iface.mainWindow().menuBar(), iface.pluginMenu()
        ours = action_in(plugins, "QuickPath")
        click(bar, bar.actionGeometry(plugins.menuAction()).center())
        click(plugins, plugins.actionGeometry(ours).center())
        QTest.keyClick(plugins, Qt.Key.Key_Right)
        position = ours.menu().actionGeometry(action_in(ours.menu(), text)).center()
        move(ours.menu(), position)
        if picture:
            self.look(picture, ours.menu())
        click(ours.menu(), position)
        self.words.append(text)
        shown = [each for each in QApplication.topLevelWidgets() if each.isVisible()]
        dialogs = [each for each in shown if isinstance(each, QgsProcessingAlgorithmDialogBase)]
        self.dialog = next((each for each in dialogs if each.algorithm().displayName() == text), None)
        QApplication.processEvents()

    def control(self, label):
        """Brought into view."""
        self.words.append(label)
        tabs, panel = self.dialog.findChild(QTabWidget), self.dialog.mainWidget()
        click(tabs.tabBar(), tabs.tabBar().tabRect(0).center())
        [widget] = [
            wrapper.wrappedWidget()
            for wrapper in panel.wrappers.values()
            if wrapper.parameterDefinition().description().partition(" – ")[0] == label
            and not wrapper.parameterDefinition().isDestination()
        ]
        advanced = panel.findChild(QGroupBox)
        if advanced.isAncestorOf(widget):
            self.words.append("Advanced Parameters")
            if not widget.isVisible():
                click(advanced.findChild(QToolButton, "collapseButton"))
        QApplication.processEvents()
        panel.findChild(QScrollArea).ensureWidgetVisible(widget)
        assert widget.isVisible(), label
        return widget

    def choose(self, label, text):
        """A layer's entry also shows its CRS."""
        box = part(self.control(label), QComboBox)
        [row] = [row for row in range(box.count()) if box.itemText(row).partition(" [")[0] == text]
        click(box)
        view, item = box.view(), box.model().index(row, 0)
        view.scrollTo(item)
        move(view.viewport(), view.visualRect(item).center())
        QTest.keyClick(view, Qt.Key.Key_Enter)
        assert box.currentIndex() == row
        self.words.append(text)

    def type(self, label, text):
        line = part(self.control(label), QLineEdit)
        click(line)
        QTest.keyClick(line, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
        QTest.keyClicks(line, text)
        QTest.keyClick(line, Qt.Key.Key_Tab)
        self.words.append(text)

    def pick(self, label, x, y):
        """A point, by the button beside its box and a click on the map."""
        view = iface.mapCanvas().extent()
        click(self.control(label).findChildren(QToolButton)[-1])
        self.click_map(x, y)
        wait_until(self.dialog.isVisible)
        iface.mapCanvas().setExtent(view)  # the button's release reaches the pan tool

    def button(self, text):
        self.words.append(text)
        return next(each for each in self.dialog.findChildren(QPushButton) if each.text().replace("&", "") == text)

    def run(self):
        """The log of the run."""
        log, finished = self.dialog.findChild(QTextEdit, "txtLog"), []
        before = len(log.toPlainText())
        self.dialog.algorithmFinished.connect(lambda succeeded, _: finished.append(succeeded))
        click(self.button("Run"))
        wait_until(lambda: finished)
        assert finished[0], log.toPlainText()
        return log.toPlainText()[before:]

    def close(self):
        click(self.button("Close"))

    def click_map(self, x, y, button=LEFT):
        click(iface.mapCanvas().viewport(), pixel(x, y), button)

    def point_at(self, x, y):
        move(iface.mapCanvas().viewport(), pixel(x, y))

    def wait_for_the_path(self):
        """The label at the cursor."""
        tool = iface.mapCanvas().mapTool()
        wait_until(lambda: not tool.busy)
        return tool.drawing.label.text()
