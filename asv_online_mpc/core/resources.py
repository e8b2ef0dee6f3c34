"""Where the package's data files are, however it was installed."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from xml.etree import ElementTree


@cache
def share_directory() -> Path:
    """Return the folder that holds `config/` and `launch/`.

    That is the checkout for an editable or symlinked install, and otherwise
    `share/asv_online_mpc` under the prefix that pip or colcon installed to.
    """
    package = Path(__file__).resolve().parents[1]
    candidates = [package.parent, *(p / "share" / package.name for p in package.parents)]
    for candidate in candidates:
        if (candidate / "package.xml").is_file() and (candidate / "config").is_dir():
            return candidate
    raise FileNotFoundError(f"no share/{package.name} above {package}: reinstall the package")


@cache
def package_version() -> str:
    """Return the version in package.xml. pip's record of an editable install can be out of date."""
    return ElementTree.parse(share_directory() / "package.xml").findtext("version", "")
