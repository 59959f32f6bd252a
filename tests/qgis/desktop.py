"""Starts the real QGIS desktop, on a virtual screen and with a new profile, to run a script in it."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
INSIDE = Path(__file__).parent / "inside"
CACHE = Path(
    os.environ.get("QUICKPATH_CACHE", Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"), "quickpath"))
)

# No news, fonts, plugins or updates from the web. QGIS adds its plugin repository to a profile that does not list it.
SETTINGS = r"""
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[app]
news-feed\items\httpsfeedqgisorg\disabled=true
plugin_repositories\QGIS%20Official%20Plugin%20Repository\url=https://plugins.qgis.org/plugins/plugins.xml
plugin_repositories\QGIS%20Official%20Plugin%20Repository\enabled=false
[fonts]
downloadMissingFonts=false
[plugins]
automatically-check-for-updates=false
[qgis]
checkVersion=false
"""


def _left_out(versions):
    """The versions that this user cannot run here, each with the reason. In CI they are tried anyway, and fail."""
    checks = {
        version: subprocess.run([CHECKOUT / "tools/qgis-setup", version, "--check"], capture_output=True, text=True)
        for version in ([] if os.environ.get("CI") else versions)
    }
    return {version: check.stderr.strip() for version, check in checks.items() if check.returncode}


WANTED = os.environ.get("QUICKPATH_QGIS", "system 3.44").split()
LEFT_OUT = _left_out(WANTED)
VERSIONS = [version for version in WANTED if version not in LEFT_OUT]


def build_zip(folder):
    return Path(subprocess.check_output([sys.executable, CHECKOUT / "tools/build_zip.py", folder], text=True).strip())


def install(version):
    subprocess.run([CHECKOUT / "tools/qgis-setup", version], check=True)


def command(version, *arguments):
    """The command that runs a program of that QGIS, cut off from the network where that is allowed."""
    offline = ["unshare", "--net"] if os.geteuid() == 0 else []
    return [*offline, CHECKOUT / "tools/qgis-run", version, "--exec", *arguments]


def environment(version, home, **more):
    """The system's QGIS embeds the system's Python, which must be led to our libraries, such as pyproj's wheel."""
    own = CACHE.glob("qgis-system/lib/*/site-packages") if version == "system" else []
    return {
        **os.environ,
        "QUICKPATH_CACHE": str(CACHE),
        "HOME": str(home),
        "QT_QPA_PLATFORM": "offscreen",
        "XDG_RUNTIME_DIR": str(home),
        "PYTHONPATH": os.pathsep.join(map(str, [INSIDE, *own])),
        "PYTHONDONTWRITEBYTECODE": "1",
        **{name: str(value) for name, value in more.items()},
    }


@contextmanager
def screen():
    """The name of a new X display. The 3.22 desktop crashes on Qt's off-screen platform."""
    options = ["-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "1600x1100x24"]
    with subprocess.Popen(["Xvfb", *options], stdout=subprocess.PIPE, text=True) as server:
        try:
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()


def start(version, display, home, script, *, plugin=None, **variables):
    """The running QGIS. It installs the built zip or `plugin`, runs `script` and quits, and logs to home/log.txt."""
    settings = home / "profiles/default/QGIS/QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text(SETTINGS)
    options = ["--nologo", "--noversioncheck", "--profiles-path", home, "--code", INSIDE / "startup.py"]
    arguments = command(version, "qgis", *options)
    env = environment(version, home, QUICKPATH_ZIP=plugin or build_zip(home), QUICKPATH_SCRIPT=script, **variables)
    env |= {"DISPLAY": display, "QT_QPA_PLATFORM": "xcb", "QT_XCB_GL_INTEGRATION": "none", "QT_X11_NO_MITSHM": "1"}
    with open(home / "log.txt", "w") as log:
        return subprocess.Popen(arguments, cwd=home, env=env, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
