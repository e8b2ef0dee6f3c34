"""JSON, XML and zip files, read within limits. Nothing in them opens another file or address."""

from __future__ import annotations

import io
import json
import zipfile
import zlib
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from asv_online_mpc.core.errors import InputError

# In memory a parsed document is many times its size, so its parts are counted first.
MAX_JSON_VALUES = 3_000_000
MAX_XML_TAGS = 1_000_000
MAX_XML_DEPTH = 100
MAX_ARCHIVE_ENTRIES = 10_000

_KINDS = {dict: "an object", list: "a list", bool: "true or false", float: "a number", str: "text"}
_ZIP_ENTRY = b"PK\x01\x02"
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OverflowError)


def parse_json(text: str, path: Path) -> Any:
    """Return a JSON document, in which every number is a float."""
    if sum(map(text.count, ",[{")) > MAX_JSON_VALUES:
        raise InputError(f"{path}: has over {MAX_JSON_VALUES:,} values, which is the limit")
    try:
        return json.loads(text, parse_int=float, object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: is not valid JSON: {error.msg}") from None
    except (KeyError, RecursionError) as error:
        cause = f"has {error} twice" if isinstance(error, KeyError) else "is nested too deeply"
        raise InputError(f"{path}: {cause}") from None


def json_field(owner: Any, key: str, kind: type, place: str, default: Any = None) -> Any:
    """Return a member of a JSON object, or refuse one that is missing or of another kind."""
    value = owner.get(key, default) if isinstance(owner, dict) else None
    if not isinstance(value, kind):
        raise InputError(f"{place}: needs {key}, as {_KINDS[kind]}")
    return value


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuse a repeated key, of which JSON would keep only the last: half of a fence, say."""
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries and entries[key] != value:
            raise KeyError(key)
        entries[key] = value
    return entries


def parse_xml(text: str, path: Path) -> Element:
    """Return an XML document whose tags have no prefix, and have their line as an attribute.

    Expat is driven directly, because real files use prefixes that they never declare, and because
    a document type with declarations of its own, such as entities, can then be refused unread.
    """
    if text.count("<") > MAX_XML_TAGS:
        raise InputError(f"{path}: has over {MAX_XML_TAGS:,} XML tags, which is the limit")
    document = text.lstrip()
    blank_lines = text.count("\n", 0, len(text) - len(document))
    parser, builder, depth = expat.ParserCreate("utf-8"), TreeBuilder(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > MAX_XML_DEPTH:
            raise InputError(f"{path}: is nested too deeply")
        line = str(blank_lines + parser.CurrentLineNumber)
        builder.start(tag.rpartition(":")[2], attributes | {"line": line})

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def document_type(name: str, system: str | None, public: str | None, declares: int) -> None:
        if declares:
            raise InputError(f"{path}: declares XML entities, which are not read; remove <!DOCTYPE")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = builder.data, document_type
    try:
        parser.Parse(document.encode(), True)
    except expat.ExpatError as error:
        line, cause = blank_lines + error.lineno, expat.ErrorString(error.code)
        raise InputError(f"{path}, line {line}: is not valid XML: {cause}") from None
    return builder.close()


class Archive:
    """A zip file, unpacked only into memory."""

    def __init__(self, data: bytes, path: Path) -> None:
        self._path = path
        if data.count(_ZIP_ENTRY) > MAX_ARCHIVE_ENTRIES:
            raise InputError(f"{path}: holds over {MAX_ARCHIVE_ENTRIES:,} files, the limit")
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except _ZIP_ERRORS as error:
            raise InputError(f"{path}: is a damaged zip archive: {error}") from None
        self.names = self._zip.namelist()

    def read(self, name: str, max_bytes: int) -> bytes:
        """Return one file, unless it is larger than `max_bytes`."""
        entry = self._zip.getinfo(name)
        if entry.file_size > max_bytes:
            size = f"{entry.file_size:,} bytes, over the limit of {max_bytes:,}"
            raise InputError(f"{self._path}: {name} unpacks to {size}")
        # Of the other methods, zipfile unpacks more than it is asked for.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{self._path}: {name} is packed in an unusual way; unzip it first")
        try:
            with self._zip.open(entry) as stream:
                return stream.read(max_bytes + 1)
        except _ZIP_ERRORS as error:
            raise InputError(f"{self._path}: cannot unpack {name}: {error}") from None
