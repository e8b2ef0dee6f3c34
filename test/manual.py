"""Reads README.md and docs/ for the tests that hold them to the code."""

import re
import shlex
import textwrap
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)


def prose(page):
    """Return a page without its code blocks."""
    return _BLOCK.sub("", page.read_text("utf-8"))


def blocks(*languages):
    """Yield the page, language and text of each code block in these languages, or in any."""
    for page in PAGES:
        for _, language, text in _BLOCK.findall(page.read_text("utf-8")):
            if language in languages or not languages:
                yield page, language, textwrap.dedent(text)


def commands():
    """Yield the page and the words of each command, without redirections or NAME=VALUE prefixes."""
    for page, _, text in blocks("sh"):
        pending = ""
        for line in text.replace("\\\n", " ").splitlines(keepends=True):
            try:
                words, pending = shlex.split(pending + line, comments=True), ""
            except ValueError:  # a quotation goes on in the next line
                pending += line
                continue
            ends = (i for i, word in enumerate(words) if word in ("|", "&", ">"))
            words = [each for word in words[: next(ends, None)] for each in _expanded(word)]
            while words and re.match(r"[A-Z_]+=", words[0]):
                del words[0]
            if words:
                yield page, words
        assert not pending, f"{page.name}: a quotation is never closed"


def _expanded(word):
    if not (braces := re.search(r"\{([\w,]+)\}", word)):
        return [word]
    before, after = word[: braces.start()], word[braces.end() :]
    return [each for part in braces[1].split(",") for each in _expanded(before + part + after)]


def rows(page, heading):
    """Yield the names in the first cell, and the second cell, of each row under a heading."""
    section = re.split(r"^#+ ", prose(page).split(f"# {heading}\n")[1], flags=re.MULTILINE)[0]
    for first, second in re.findall(r"^\| (`.*?) \| (.*?) \|", section, re.MULTILINE):
        yield re.findall(r"`(.+?)`", first), second
