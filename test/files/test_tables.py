import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from asv_online_mpc.core.errors import InputError
from asv_online_mpc.files.tables import read_table

HEADINGS = {"east": ["east", "x"], "north": ["north"]}


def read(folder, text, encoding="utf-8", max_bytes=10**8):
    path = folder / "table.csv"
    path.write_bytes(text.encode(encoding))
    return read_table(path, HEADINGS, max_bytes)


@given(
    rows=st.lists(st.tuples(*[st.floats(-1e7, 1e7)] * 2), max_size=5),
    delimiter=st.sampled_from(",;\t| "),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from([[], ["Relevé du lac, été", ""], ["sep=;"]]),
    quoted=st.booleans(),
)
def test_every_way_of_saving_reads_the_same(
    tmp_path_factory, rows, delimiter, mark, encoding, newline, title, quoted
):
    rows = [(0.5, -1.25), *rows]
    cell = '"{}"' if quoted or mark == delimiter else "{}"
    lines = [*title, delimiter.join(["NORTH", "Note", "East(m)"])]
    for east, north in rows:
        cells = [cell.format(repr(value).replace(".", mark)) for value in (north, east)]
        lines += [delimiter.join([cells[0], "côte", cells[1]]), delimiter * 2]
    table = read(tmp_path_factory.getbasetemp(), newline.join(lines), encoding)
    assert list(zip(table.columns["east"], table.columns["north"], strict=True)) == rows
    assert table.lines.tolist() == [len(title) + 2 + 2 * row for row in range(len(rows))]
    assert table.units == {"east": "m", "north": ""}


def test_comments_totals_and_repeated_headers_are_not_rows(tmp_path):
    text = "name,east,north\n#1,1,2\n# old,9,9\nname,east,north\nb,3,4\nnote\nTotal,4,6"
    table = read(tmp_path, text)
    assert table.columns["east"].tolist() == [1.0, 3.0]
    assert [notice.partition(": skipped")[0] for notice in table.notices] == [
        f"line {line}" for line in (3, 4, 6, 7)
    ]


@pytest.mark.parametrize("name", ["Totals", "Total:", "Average", "MEAN", "Grand total", "Subtotal"])
def test_a_summary_is_skipped_with_a_notice(tmp_path, name):
    table = read(tmp_path, f"name,east,north\nMean low water,1,2\n,,\n\n{name},1,2")
    assert table.lines.tolist() == [2]
    assert table.notices == ("line 5: skipped a total or an average",)


def test_many_notices_of_a_kind_are_counted(tmp_path):
    table = read(tmp_path, "name,east,north\nA,1,2\n" + "# 1,3,4\n" * 100)
    assert len(table.notices) == 6
    assert table.notices[-1].startswith("95 more, up to line 102: skipped a comment")


@pytest.mark.parametrize(
    ("text", "notices"),
    [
        ("id,east,north,depth\n1,0,0,3\n40,6,3", ["line 3: has 3 of the 4 cells"]),
        ("east,north,name,note\n1,2.25,A\n3,4.", ["line 3: has 2 of the 3 cells"]),
        ("name east north depth\nA 0 0 3\nWP 2 40 6", ["spaces separate the cells"]),
        ("east,north,note\n0,0\n40,6", []),
        ("east,north\n0,0,,\n40,6", []),
    ],
)
def test_rows_that_may_be_shifted_or_cut_off_are_read_with_a_notice(tmp_path, text, notices):
    table = read(tmp_path, text)
    assert table.lines.tolist() == [2, 3]
    for found, expected in zip(table.notices, notices, strict=True):
        assert found.startswith(expected)


def test_an_empty_cell_is_nan_until_the_column_must_be_complete(tmp_path):
    table = read(tmp_path, "east,north\n1,2\n\n3,\n")
    assert np.isnan(table.columns["north"][1])
    with pytest.raises(InputError, match=r"table\.csv, line 4: north is empty"):
        table.complete("north")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected a header"),
        ("1,2\n3,4\n", "line 1: expected a header with the columns 'east,north'"),
        ("Title\neast,nord\n1,2\n", "line 2: the header has no column north"),
        ("east,north\n", "no rows"),
        ("east,x,north\n1,2,3\n", "line 1: 'east' and 'x' could both be east"),
        ("east,north\n1,2\n3,four\n", "line 3: cannot read 'four' as north"),
        ("east,north\n1,5,2,5\n", "line 2: 4 cells under 2 headings"),
        ('east,north\n1,2\n"3,4\n5,6\n', "line 3: a quote"),
        ('east,north\n"1,234",2\n', "line 2: east is '1,234', where ',' may mark"),
        ("east;north\n0,5;2\n1.234;2\n", r"line 3: east is '1\.234'"),
        ("east;north\n1.23,5;2\n", "line 2: cannot read"),
    ],
)
def test_doubt_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_a_file_over_the_limit_is_refused(tmp_path):
    with pytest.raises(InputError, match="over the limit"):
        read(tmp_path, "east,north\n1,2\n", max_bytes=10)


def test_memory_grows_by_the_numbers_kept_and_not_by_the_text(tmp_path):
    def peak(rows):
        path = tmp_path / "log.csv"
        path.write_text("east,north,note\n" + f"1.5,2.5,{'x' * 100}\n" * rows)
        tracemalloc.start()
        table = read_table(path, HEADINGS, 10**8)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert table.lines[-1] == rows + 1
        return most

    assert (peak(16_384) - peak(8192)) / 8192 < 40  # bytes a row; three numbers take 24


@given(
    rows=st.lists(st.tuples(*[st.integers(-(10**7), 10**7)] * 2), max_size=5),
    marks=st.sampled_from([",.", ".,", " ,", "'.", "\N{NO-BREAK SPACE},"]),
)
def test_thousands_separators_are_read_where_one_number_shows_them(tmp_path_factory, rows, marks):
    rows = [*rows, (1234, 1234.5)]
    cells = [[f"{value:,}".translate(str.maketrans(",.", marks)) for value in row] for row in rows]
    table = read(tmp_path_factory.getbasetemp(), "\n".join(["east\tnorth", *map("\t".join, cells)]))
    assert list(zip(table.columns["east"], table.columns["north"], strict=True)) == rows


def test_a_row_of_units_joins_the_header(tmp_path):
    table = read(tmp_path, "east,north\nKM,(m)\n1,2")
    assert (table.units, table.lines.tolist()) == ({"east": "km", "north": "m"}, [3])


def test_a_ruled_line_and_full_width_digits_are_read(tmp_path):
    table = read(tmp_path, "east,north\n---,-\n\uff11\uff0e\uff15,2")
    assert table.columns["east"].tolist() == [1.5]
