"""Each way of installing gives a working popfs outside the checkout."""

import shutil
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

from tests.mounting import patched, run

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def project(tmp_path_factory, need):
    """A repository of the work tree's files, with a wheel and an sdist built in dist/."""
    need("git")
    folder = tmp_path_factory.mktemp("project")
    for name in ("popfs", "systemd"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    git = "git init -q; git add .; git -c user.name=test -c user.email=test@invalid commit -qm ."
    run("sh", "-ec", git, cwd=folder)
    run(sys.executable, "-m", "build", "--no-isolation", cwd=folder)
    return folder


@pytest.mark.parametrize("way", ["*.whl", "*.tar.gz", "git"])
def test_install_and_mount(project, way, mount, disk, tmp_path):
    source = f"git+file://{project}" if way == "git" else next(project.glob(f"dist/{way}"))
    prefix = tmp_path / "venv"
    run(sys.executable, "-m", "venv", "--without-pip", prefix)
    # The dependencies are borrowed from this environment, but its editable popfs is not.
    (packages,) = prefix.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    install = "install", "--no-deps", "--no-build-isolation", "--ignore-installed"
    run(prefix / "bin/python", "-m", "pip", *install, source)
    found = run(prefix / "bin/python", "-c", "import popfs; print(popfs.__file__)", cwd=tmp_path)
    assert found.stdout.startswith(str(prefix))
    assert (prefix / "share/popfs/systemd/popfs@.service").exists()
    game = mount(disk, command=[prefix / "bin/popfs"], cwd=tmp_path)
    assert (game / "maps/01.png").read_bytes().startswith(b"\x89PNG")


def test_fuse_is_a_dependency_on_linux_only(project, disk, tmp_path):
    with zipfile.ZipFile(next(project.glob("dist/*.whl"))) as wheel:
        (name,) = (name for name in wheel.namelist() if name.endswith("METADATA"))
        (line,) = (line for line in wheel.read(name).splitlines() if b"Dist: pyfuse3" in line)
        assert "popfs/py.typed" in wheel.namelist()
    assert line.endswith(b"sys_platform == 'linux'")
    elsewhere = (
        "import sys, click; sys.platform = 'darwin'; sys.modules.update(pyfuse3=None, trio=None)"
    )
    command = patched(elsewhere)
    run(*command, "extract", disk, tmp_path / "work", "levels")
    shutil.copy(tmp_path / "work/levels/02.json", tmp_path / "work/levels/01.json")
    assert "Saved" in run(*command, "import", disk, tmp_path / "work").stdout
    run(*command, "undo", disk)
    assert "needs Linux" in run(*command, "mount", disk, tmp_path / "work", status=1).stderr
