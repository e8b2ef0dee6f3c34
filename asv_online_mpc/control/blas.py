"""Keeps BLAS on one thread for the length of a cycle."""

from __future__ import annotations

from threadpoolctl import ThreadpoolController


class OneBlasThread:
    """A reusable context. Matrices this small take longer to share out than to multiply.

    The rest of the program keeps its threads. threadpoolctl's own `limit` does the same, but
    surveys the libraries on every entry, which takes a twentieth of a cycle.
    """

    def __init__(self) -> None:
        self._libraries = ThreadpoolController().select(user_api="blas").lib_controllers
        self._counts: list[int] = []

    def __enter__(self) -> None:
        self._counts = [library.get_num_threads() for library in self._libraries]
        self._set([1] * len(self._counts))

    def __exit__(self, *_: object) -> None:
        self._set(self._counts)

    def _set(self, counts: list[int]) -> None:
        for library, usual, count in zip(self._libraries, self._counts, counts, strict=True):
            if usual != 1:
                library.set_num_threads(count)
