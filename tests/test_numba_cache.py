"""numba's cache after an upgrade, after damage, and where folders cannot be written. One tiny loop stands for all."""

import ast
import importlib.util
import sys
import tempfile
from pathlib import Path

import pytest

from quickpath_core.runtime import numba_cache as cache
from quickpath_core.terrain.compiled import loader

LOOP = """
from pathlib import Path
from numba import config, njit

ANSWER = int((Path(__file__).parent / "terrain/grid/constant.py").read_text())

@njit("i8()", cache=bool(config.CACHE_DIR))
def answer():
    return ANSWER
"""


@pytest.fixture
def numba(monkeypatch):
    numba = pytest.importorskip("numba")
    numba.config.reload_config()
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    return numba


@pytest.fixture
def core(tmp_path, monkeypatch):
    """A package with one loop, whose constant comes from another file."""
    core = tmp_path / "core"
    (core / "terrain/grid").mkdir(parents=True)
    (core / "terrain/grid/constant.py").write_text("1")
    (core / "loop.py").write_text(LOOP)
    monkeypatch.setattr(cache, "CORE", core)
    monkeypatch.setattr(cache, "user_cache", lambda _: str(tmp_path / "user"))
    return core


@pytest.fixture
def start(numba, core, monkeypatch):
    """Import the loop as a new session would. Gives its answer, and whether it came from the cache."""

    def load():
        spec = importlib.util.spec_from_file_location("cached_loop", core / "loop.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "cached_loop", module)
        spec.loader.exec_module(module)
        return module

    def start():
        answer = cache.import_with_cache(numba, load, loader.SOURCES).answer
        return answer(), bool(answer.stats.cache_hits)

    return start


def refuse_writing(monkeypatch, *folders):
    """Behave as Windows does in folders that exist but are protected. Permissions would not stop root."""
    write_bytes = Path.write_bytes
    temporary_file = tempfile.TemporaryFile

    def write(path, data):
        if any(path.is_relative_to(folder) for folder in folders):
            raise PermissionError(path)
        return write_bytes(path, data)

    def temporary(dir):
        if any(Path(dir).is_relative_to(folder) for folder in folders):
            pytest.fail(f"On Windows, numba would hang in {dir}")
        return temporary_file(dir=dir)

    monkeypatch.setattr(Path, "write_bytes", write)
    monkeypatch.setattr(tempfile, "TemporaryFile", temporary)


def test_a_changed_constant_is_compiled_anew_and_the_old_cache_goes(start, core, tmp_path):
    another_installation = tmp_path / "user/quickpath-other-version"
    another_installation.mkdir(parents=True)
    assert [start(), start()] == [(1, False), (1, True)]
    (core / "terrain/grid/constant.py").write_text("2")
    assert [start(), start()] == [(2, False), (2, True)]
    assert another_installation.exists() and len(list((tmp_path / "user").iterdir())) == 2


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:40], lambda data: bytes(len(data))])
def test_a_damaged_cache_is_rebuilt(start, tmp_path, pattern, damage):
    start()
    [file] = tmp_path.rglob(pattern)
    file.write_bytes(damage(file.read_bytes()))
    assert [start(), start()] == [(1, False), (1, True)]


def test_a_damaged_cache_that_cannot_be_deleted_is_not_used(start, tmp_path, monkeypatch):
    start()
    [file] = tmp_path.rglob("*.nbi")
    file.write_bytes(b"")
    monkeypatch.setattr(cache.shutil, "rmtree", lambda *_, **__: None)
    assert start() == (1, False)


@pytest.mark.parametrize(("protected", "is_kept"), [(["core"], True), (["user"], True), (["core", "user"], False)])
def test_numba_never_tries_a_protected_folder(start, tmp_path, monkeypatch, protected, is_kept):
    refuse_writing(monkeypatch, *(tmp_path / name for name in protected))
    assert [start(), start()] == [(1, False), (1, is_kept)]


def test_the_users_own_setting_is_followed_and_restored(start, numba, tmp_path):
    numba.config.CACHE_DIR = str(tmp_path / "chosen")
    start()
    [file] = tmp_path.rglob("*.nbi")
    assert file.is_relative_to(tmp_path / "chosen")
    assert str(tmp_path / "chosen") == numba.config.CACHE_DIR


def test_every_file_that_the_loops_take_constants_from_is_watched():
    watched = {file for pattern in loader.SOURCES for file in cache.CORE.glob(pattern)}
    imported = set()
    for file in [cache.CORE / "terrain/compiled/kernels.py", cache.CORE / "terrain/compiled/constants.py"]:
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level and node.module != "arrays.types":
                imported.add(file.parents[node.level - 1] / f"{node.module.replace('.', '/')}.py")
    assert len(imported) > 5 and imported <= watched
