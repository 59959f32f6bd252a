"""No QGIS 4 is at hand, so the source is checked for what Qt 6 and its bindings no longer allow."""

import ast
import enum
import inspect
import re
from pathlib import Path

import quickpath

ROOT = Path(quickpath.__file__).parent
SOURCES = [ROOT / "__init__.py", ROOT / "plugin.py", *ROOT.glob("gui/*.py"), *ROOT.glob("processing_provider/**/*.py")]
GONE = r"PyQt[56]|\.exec_\(|QRegExp|QDesktopWidget|QVariant\.[A-Z]|QVariant\(|resources_rc"


def faults(source):
    """Each name of QGIS's or Qt's that does not exist, or is an enum's member outside its enum."""
    tree = ast.parse(source)
    imported = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis"):
            module = __import__(node.module, fromlist=[alias.name for alias in node.names])
            imported |= {alias.asname or alias.name: getattr(module, alias.name) for alias in node.names}

    def resolve(node):
        if isinstance(node, ast.Name):
            return imported.get(node.id)
        owner = resolve(node.value) if isinstance(node, ast.Attribute) else None
        return None if owner is None else getattr(owner, node.attr)

    def is_enum(kind):
        return inspect.isclass(kind) and issubclass(kind, (int, enum.Enum)) and kind not in (int, bool)

    members = [node for node in ast.walk(tree) if isinstance(node, ast.Attribute) and is_enum(type(resolve(node)))]
    return [ast.unparse(node) for node in members if not is_enum(resolve(node.value))]


def test_the_check_finds_an_unscoped_enum():
    source = "from qgis.core import QgsWkbTypes\nfrom qgis.PyQt import QtCore\n"
    source += "QgsWkbTypes.Point, QgsWkbTypes.Type.Point, QtCore.Qt.ISODate, QtCore.Qt.DateFormat.ISODate"
    assert faults(source) == ["QgsWkbTypes.Point", "QtCore.Qt.ISODate"]


def test_every_enum_is_scoped():
    assert len(SOURCES) > 20
    assert [fault for path in SOURCES for fault in faults(path.read_text())] == []


def test_nothing_that_qt6_dropped():
    found = {path.name: re.findall(GONE, path.read_text()) for path in SOURCES}
    assert {name: uses for name, uses in found.items() if uses} == {"compat.py": ["QVariant.T"]}  # before 3.38 only
