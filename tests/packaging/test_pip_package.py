"""The wheel, and pip from a git URL, each give a `quickpath` command that works away from the checkout."""

import os
import subprocess
import sys
import sysconfig
import zipfile


def run(*command, cwd=None):
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH" and not name.startswith("GIT_")}
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install_and_run_demo(folder, requirement, *, borrow_libraries):
    run(sys.executable, "-m", "venv", "--without-pip", folder / "venv")
    python = folder / "venv/bin/python"
    if borrow_libraries:  # a plain path: the .pth files in it, such as the checkout's, are not read
        (next(folder.glob("venv/lib/*/site-packages")) / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    options = ["--no-deps", "--ignore-installed"] if borrow_libraries else ["--no-compile"]
    run(sys.executable, "-m", "pip", "--python", python, "install", *options, requirement, cwd=folder)
    assert str(folder) in run(python, "-c", "import quickpath_core; print(quickpath_core.__file__)", cwd=folder)
    run(folder / "venv/bin/quickpath", "demo", cwd=folder)
    assert (folder / "quickpath-demo/demo.png").read_bytes().startswith(b"\x89PNG")
    assert (folder / "quickpath-demo/demo.gpkg").read_bytes().startswith(b"SQLite")


def test_the_wheel_with_only_its_declared_dependencies(repository, tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path, repository, cwd=tmp_path)  # by way of the sdist
    (wheel,) = tmp_path.glob("quickpath_core-*-py3-none-any.whl")
    with zipfile.ZipFile(wheel) as opened:
        shipped = {name for name in opened.namelist() if ".dist-info/" not in name}
    files = (repository / "quickpath_core").rglob("*")
    assert shipped == {path.relative_to(repository).as_posix() for path in files if path.is_file()}
    install_and_run_demo(tmp_path, wheel, borrow_libraries=False)


def test_pip_from_a_git_url(repository, tmp_path):
    install_and_run_demo(tmp_path, f"git+{repository.as_uri()}", borrow_libraries=True)
