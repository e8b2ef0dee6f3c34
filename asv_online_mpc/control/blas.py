"""Keeps BLAS on one thread for the length of a cycle."""

from __future__ import annotations

from typing import Any

from threadpoolctl import ThreadpoolController

_LOOK_EVERY = 50  # entries, while every library has one thread anyway


class OneBlasThread:
    """A reusable context. Matrices this small take longer to share out than to multiply.

    The rest of the program keeps its threads. threadpoolctl's own `limit` does the same, but
    surveys the libraries on every entry, which takes a tenth of a cycle.
    """

    def __init__(self) -> None:
        self._libraries = ThreadpoolController().select(user_api="blas").lib_controllers
        self._threaded: list[tuple[Any, int]] = []  # those with more than one, and how many
        self._entries = 0

    def __enter__(self) -> None:
        if self._threaded or self._entries % _LOOK_EVERY == 0:
            counts = ((library, library.get_num_threads()) for library in self._libraries)
            self._threaded = [(library, count) for library, count in counts if count != 1]
            for library, _ in self._threaded:
                library.set_num_threads(1)
        self._entries += 1

    def __exit__(self, *_: object) -> None:
        for library, count in self._threaded:
            library.set_num_threads(count)
