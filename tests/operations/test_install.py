"""Installing the working tree as a user would, but offline: the libraries are borrowed from this environment."""

import shutil
import site
import subprocess
import venv
from pathlib import Path

import pytest

from tests import support
from tests.processes import ROOT, installation, plain_environment

# Where each folder of the checkout belongs in site-packages.
SHIPPED = {
    "lifetest": "lifetest",
    "reports": "reports",
    "templates": "lifetest/_bundled/templates",
    "migrations": "lifetest/_bundled/migrations",
}
OFFLINE = ("--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir", "--disable-pip-version-check")


def call(*words, cwd):
    result = subprocess.run(words, cwd=cwd, env=plain_environment(), capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stdout + result.stderr


def files_in(folder):
    return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc"}


def copy_of_the_working_tree(source):
    for name in [*SHIPPED, "tests"]:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    for name in ("pyproject.toml", "README.md", "manage.py", ".gitignore"):
        shutil.copy(ROOT / name, source)
    # Git keeps no empty folder, so one file makes sure that this one is put to the test.
    (source / "migrations").mkdir(exist_ok=True)
    (source / "migrations" / "probe.mako").write_text("travels with the package")
    return source


def as_wheel(source, python):
    call(python, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", "dist", ".", cwd=source)
    (wheel,) = (source / "dist").glob("lifetest-*-py3-none-any.whl")
    return wheel


def as_repository(source, python):
    support.needs(shutil.which("git"), "git on the PATH")
    git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
    for words in (["init"], ["add", "."], ["commit", "--no-verify", "--message", "Working tree"]):
        call(*git, *words, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [as_wheel, as_repository])
def test_an_installed_copy_works_away_from_the_checkout(tmp_path, package):
    source = copy_of_the_working_tree(tmp_path / "source")
    expected = {Path(place) / file for name, place in SHIPPED.items() for file in files_in(source / name)}
    venv.create(tmp_path / "env")
    python = Path(venv.EnvBuilder().ensure_directories(tmp_path / "env").env_exe)
    (packages,) = (tmp_path / "env").rglob("site-packages")
    # Folders named in a .pth file are not searched for more of them, so the checkout stays out of sight.
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))

    requirement = package(source, python)
    call(python, "-m", "pip", "install", *OFFLINE, "--ignore-installed", "--no-compile", requirement, cwd=tmp_path)
    source.rename(tmp_path / "gone")

    installed = {file for file in files_in(packages) if not file.parts[0].endswith((".dist-info", ".pth"))}
    assert installed == expected
    with installation(tmp_path, (shutil.which("lifetest", path=python.parent),)) as lab, lab.serving() as server:
        assert Path(lab.evaluate("import lifetest; print(lifetest.__file__)")).is_relative_to(packages)
        assert server.get("/healthz").status == 200
        assert "Set up your lab" in server.get(server.setup_path).text
        assert server.get("/static/lifetest/site.css").status == 200
