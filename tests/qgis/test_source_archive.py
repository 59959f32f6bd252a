"""The repository's own archive, as a code host makes it, installs as the plugin with nothing built."""

import json
import subprocess

import desktop
import pytest


@pytest.fixture(scope="module")
def archive(repository, tmp_path_factory):
    file = tmp_path_factory.mktemp("download") / "quickpath-main.zip"
    subprocess.run(["git", "archive", "--prefix=quickpath-main/", "-o", file, "HEAD"], cwd=repository, check=True)
    return file


@pytest.mark.parametrize("version", desktop.VERSIONS)
def test_it_installs_from_zip_and_finds_a_path(archive, tmp_path, version):
    desktop.install(version)
    with desktop.screen() as display:
        process = desktop.start(version, display, tmp_path, desktop.INSIDE / "use_source_archive.py", plugin=archive)
        try:
            status = process.wait(timeout=300)
        finally:
            process.kill()
    log = (tmp_path / "log.txt").read_text()
    assert status == 0 and "Dismissed" not in log, log[-8000:]
    found = json.loads((tmp_path / "found.json").read_text())
    assert found["minutes"] == pytest.approx((80 + 200 * 0.99**0.5) * 60 / 5000)
    assert found["plugins"] == ["quickpath-main"]
    assert found["sample"] == 11 and found["manual"]
    assert found["unloaded"]
