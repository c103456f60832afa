"""Makes dist/relay-VERSION-windows.zip, for a PC without Python, and tries it in a new Wine prefix.

python -m scripts.host.windows_zip WINE_FOLDER PYTHON WHEEL

PYTHON is python.org's embeddable package for x86-64, zipped or not, or the Python in WINE_FOLDER.
"""

import shutil
import subprocess
import sys
import tempfile
import zipfile
from importlib.metadata import distributions
from pathlib import Path

from relay import __version__
from scripts.host import wheels
from scripts.host.try_zip import lend_runtime, try_zip

_HERE = Path(__file__).parent
_LARGEST = 200e6  # bytes
_QT = "PySide6-Essentials==6.8.3"  # later ones need an ICU that Wine lacks, so they could not be tried
_QT_KEPT = ("*.py", "pyside6.abi3.dll", "Qt*Core.*", "Qt*Gui.*", "Qt6Widgets.dll", "QtWidgets.pyd", "support/**/*")
_QT_PLUGINS = ("plugins/platforms/qwindows.dll", "plugins/styles/*")
_COMMAND = '@"%~dp0python\\python.exe" -m relay %*\r\n'


def _copy_python(source: Path, home: Path, wine_python: Path) -> str:
    """Returns its version."""
    if source.is_dir():
        shutil.copytree(source, home, ignore=shutil.ignore_patterns("site-packages", "__pycache__", "ucrtbase.dll"))
    else:
        shutil.unpack_archive(source, home, "zip")
    (library,) = home.glob("python3?*.dll")
    # With this file, Python looks nowhere else, whatever other Pythons have set on the PC.
    paths = f"{library.stem}.zip", ".", "DLLs", "Lib", "Lib/site-packages", "import site"
    library.with_suffix("._pth").write_text("\n".join(paths) + "\n")
    for runtime in wine_python.glob("msvcp140*.dll"):  # C++'s, which neither Windows nor Python brings
        shutil.copy(runtime, home)
    return f"3.{library.stem.removeprefix('python3')}"


def _trim(packages: Path) -> None:
    qt = packages / "PySide6"
    kept = {path for pattern in (*_QT_KEPT, *_QT_PLUGINS) for path in qt.glob(pattern)}
    for path in [path for path in qt.rglob("*") if path.is_file() and path not in kept]:
        path.unlink()
    for folder in [packages / "bin", *packages.rglob("tests")]:
        shutil.rmtree(folder, ignore_errors=True)
    for origin in packages.glob("*.dist-info/direct_url.json"):  # a path on the machine that built this
        origin.unlink()


def _gather_licences(home: Path, packages: Path, into: Path) -> None:
    texts = {
        "relay.txt": wheels.ROOT / "LICENSE",
        "dashboard.txt": packages / "relay/dashboard/page/vendor/LICENSES.txt",
        "lips-model.md": packages / "relay/lips/MODEL_CARD.md",
        "body-model.md": packages / "relay/body/MODEL_CARD.md",
        "Python.txt": next(path for path in (home / "LICENSE.txt", home / "Lib/LICENSE.txt") if path.exists()),
        **{f"{name}.txt": Path("/usr/share/common-licenses", name) for name in ("LGPL-2.1", "LGPL-3", "GPL-3")},
    }
    lines = [
        "Qt and PySide6 (LGPL-3, which builds on GPL-3) and libsndfile (LGPL-2.1) are unchanged, replaceable DLLs.",
        "",
    ]
    for package in sorted(distributions(path=[str(packages)]), key=lambda own: own.name.lower()):
        about = package.metadata.json
        licence = str(about.get("license_expression") or about.get("license") or "see its folder").splitlines()[0]
        lines.append(f"{package.name} {package.version}: {licence}. Source: https://pypi.org/project/{package.name}")
        for file in package.files or ():
            if any(word in str(file).lower() for word in ("licen", "copying", "notice")) and file.suffix != ".py":
                texts[f"{package.name}/{'-'.join(file.parts[1:])}"] = packages / file
    for name, source in texts.items():
        if "/" not in name or source.exists():  # or it was trimmed, with what it covered
            (into / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(source, into / name)
    (into / "README.txt").write_text("\n".join(lines) + "\n", "utf-8")


def _assemble(folder: Path, wine: Path, python: Path, wheel: Path) -> None:
    home = folder / "python"
    packages = home / "Lib/site-packages"
    version = _copy_python(python, home, wine / "prefix/drive_c/Python311")
    wheels.install(packages, version, ["midi"], [_QT, str(wheel)])
    _trim(packages)
    shutil.copy(_HERE / "portable_site.py", packages / "sitecustomize.py")
    _gather_licences(home, packages, folder / "licences")
    (folder / "relay-command.cmd").write_bytes(_COMMAND.encode())
    compiler = "x86_64-w64-mingw32-gcc", "-Os", "-s", "-municode", "-mwindows"
    subprocess.run([*compiler, _HERE / "launcher.c", "-o", folder / "relay.exe"], check=True)
    runtime = lend_runtime(wine, home)
    subprocess.run([wine / "run", home / "python.exe", _HERE / "precompile.py"], stdin=subprocess.DEVNULL, check=True)
    runtime.unlink()


def main(wine: Path, python: Path, wheel: Path) -> None:
    with tempfile.TemporaryDirectory() as work:
        folder, draft = Path(work, "relay"), Path(work, f"relay-{__version__}-windows.zip")
        _assemble(folder, wine, python, wheel)
        # Unzipping changes the files' times, which would make any bytecode stale.
        files = sorted(path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc")
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for path in files:
                archive.write(path, path.relative_to(work))
        size, unpacked = draft.stat().st_size, sum(path.stat().st_size for path in files)
        if size > _LARGEST:
            raise SystemExit(f"The zip has {size / 1e6:.0f} MB, and may have {_LARGEST / 1e6:.0f}.")
        try_zip(draft, wine)
        made = shutil.move(draft, wheels.ROOT / "dist" / draft.name)
    print(f"Made and tried {made}: {size / 1e6:.0f} MB, and {unpacked / 1e6:.0f} MB unzipped.")


if __name__ == "__main__":
    main(*(Path(argument).resolve() for argument in sys.argv[1:]))
