"""build.py ARCHIVE: pack popfs, its libraries and a Windows Python into a ZIP archive.

Nothing of Windows is run. The Python that runs this sets the version, and compiles the bytecode.
"""

import compileall
import json
import os
import shutil
import subprocess
import sys
import tempfile
import textwrap
import tomllib
import zipfile
from importlib.metadata import distributions
from pathlib import Path
from py_compile import PycInvalidationMode

HERE = Path(__file__).parent
PROJECT = HERE.parents[1]
VERSION = "{}.{}".format(*sys.version_info)
PYTHON = f"python{VERSION.replace('.', '')}"

BINARIES = {
    "python": ["python.exe", "python3*.dll", "DLLs/*.pyd"],
    "bzip2": ["Library/bin/libbz2.dll"],
    "libexpat": ["Library/bin/libexpat.dll"],
    "libffi": ["Library/bin/ffi-*.dll"],
    "liblzma": ["Library/bin/liblzma.dll"],
    "libzlib": ["zlib.dll"],
    "openssl": ["Library/bin/libcrypto-*.dll"],
    "vc14_runtime": ["vcruntime140.dll", "vcruntime140_1.dll", "msvcp140.dll"],
    # Windows uses its own. Wine's lacks functions that NumPy calls.
    "ucrt": ["ucrtbase.dll"],
}
"""What is taken from each conda package. The package's licence goes with it."""
# Without _wmi, which aborts Wine 8, Python asks Windows for its version in another way.
UNUSED_BINARIES = ("_wmi", "_msi", "_ssl", "_sqlite3", "_tkinter", "_decimal")
UNUSED_BINARIES += ("_test", "_ctypes_test", "xxlimited")
UNUSED_MODULES = {"site-packages", "test", "idlelib", "tkinter", "turtledemo", "turtle.py"}
UNUSED_MODULES |= {"ensurepip", "venv", "lib2to3", "pydoc_data", "sqlite3", "msilib", "__pycache__"}
LICENCES = """Each folder here has the licences of these files in ..\\python:

{}

Python's also covers its standard library, python3*.zip. Those of NumPy, Pillow, soxr and ymfm-py
include the libraries that are built into them, except their copies of Microsoft's msvcp140, which
vc14_runtime covers. soxr is under the LGPL: its source is published as the Python package soxr of
the same version, and you may replace or delete its folder.
"""


def fetch_python(prefix: Path) -> None:
    create = "micromamba", "create", "--quiet", "--yes", "--prefix", prefix, "--platform", "win-64"
    channel = "--override-channels", "--channel", "conda-forge"
    subprocess.run([*create, *channel, f"python={VERSION}"], check=True)


def copy_binaries(prefix: Path, python: Path, licences: Path) -> dict[str, list[str]]:
    """Returns the files that each folder of licences is for."""
    covered: dict[str, list[str]] = {}
    records = [json.loads(file.read_bytes()) for file in prefix.glob("conda-meta/*.json")]
    packages = {record["name"]: record for record in records}
    for name, patterns in BINARIES.items():
        folder = f"{name}-{packages[name]['version']}"
        shutil.copytree(Path(packages[name]["link"]["source"], "info/licenses"), licences / folder)
        for pattern in patterns:
            if not (files := list(prefix.glob(pattern))):
                sys.exit(f"The package {name} no longer has {pattern}.")
            for file in files:
                if not file.name.startswith(UNUSED_BINARIES):
                    shutil.copy(file, python)
                    covered.setdefault(folder, []).append(file.name)
    return covered


def pack_standard_library(prefix: Path, python: Path) -> None:
    """As one file, since Explorer is slow to unpack many."""
    with zipfile.PyZipFile(python / f"{PYTHON}.zip", "w") as archive:
        for path in sorted((prefix / "Lib").iterdir()):
            if path.name not in UNUSED_MODULES and (path.is_dir() or path.suffix == ".py"):
                archive.writepy(path)
    # With this file, Python ignores any other that is installed, and the PYTHON variables.
    write_for_windows(python / f"{PYTHON}._pth", f"{PYTHON}.zip\n.\npackages\n")


def install(packages: Path, *arguments: str | Path) -> bool:
    pip = sys.executable, "-m", "pip", "install", "--quiet", "--root-user-action=ignore"
    target = "--target", packages, "--platform", "win_amd64", "--only-binary=:all:", "--no-compile"
    return subprocess.run([*pip, *target, "--upgrade", *arguments], check=False).returncode == 0


def install_libraries(packages: Path) -> None:
    """pip would judge markers for this system, so a requirement that has one is left out."""
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]
    needed = [line for line in project["dependencies"] if ";" not in line]
    if not (install(packages, *needed) and install(packages, "--no-deps", PROJECT)):
        sys.exit("pip could not install popfs for Windows.")
    for library in project["optional-dependencies"]["sound"]:
        if not install(packages, "--no-deps", library):
            print(f"The archive will lack {library}, and popfs will say so.", file=sys.stderr)
    # The first names the folder that popfs was built in.
    for pattern in ("*.dist-info/direct_url.json", "**/*.pyi", "**/*.lib"):
        for file in list(packages.glob(pattern)):
            file.unlink()
    for pattern in ("bin", "share", "numpy/**/tests", "numpy/_core/include"):
        for folder in list(packages.glob(pattern)):
            shutil.rmtree(folder)


def move_licences(packages: Path, licences: Path) -> dict[str, list[str]]:
    """Returns the folders that each folder of licences is for."""
    covered = {}
    for found in distributions(path=[str(packages)]):
        name = f"{found.name.replace('-', '_')}-{found.version}"
        if found.name != "popfs":
            shutil.move(packages / f"{name}.dist-info/licenses", licences / name)
            tops = {file.parts[0] for file in found.files or ()} & set(os.listdir(packages))
            covered[name] = [f"packages\\{top}" for top in tops if not top.endswith(".dist-info")]
    return covered


def describe_licences(covered: dict[str, list[str]]) -> str:
    rows = (
        textwrap.fill(
            ", ".join(sorted(files)), 100, initial_indent=f"{name:26}", subsequent_indent=" " * 26
        )
        for name, files in sorted(covered.items())
    )
    return LICENCES.format("\n".join(rows))


def write_for_windows(path: Path, text: str) -> None:
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, encoding="ascii", newline="\r\n")


def build(archive: Path, work: Path) -> None:
    prefix, top = work / "conda", work / "top"
    python, packages, licences = top / "python", top / "python/packages", top / "licences"
    python.mkdir(parents=True)
    fetch_python(prefix)
    covered = copy_binaries(prefix, python, licences)
    pack_standard_library(prefix, python)
    install_libraries(packages)
    covered |= move_licences(packages, licences)
    write_for_windows(licences / "README.txt", describe_licences(covered))
    # Unpacking changes the files' times, so the bytecode goes by their contents.
    by_hash = PycInvalidationMode.CHECKED_HASH
    compileall.compile_dir(packages, quiet=1, stripdir=str(top), invalidation_mode=by_hash)
    for file in (HERE / "files").rglob("*.*"):
        write_for_windows(top / file.relative_to(HERE / "files"), file.read_text())
    archive.parent.mkdir(exist_ok=True)
    shutil.move(shutil.make_archive(str(work / "made"), "zip", top), archive)
    print(f"Wrote {archive} ({archive.stat().st_size / 1e6:.0f} MB)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        build(Path(sys.argv[1]), Path(folder))
