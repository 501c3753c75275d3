import io
import zipfile

import numpy as np
import openpyxl
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st

from gaitarray import GaitError
from gaitarray.reading import limits
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.text.grid import Grid, open_grid

ROWS = [["name", "angle °"], ["Müller", "1.5"], ["b c", "-20.25"]]


def grid(content, **options):
    return Grid(content.encode() if isinstance(content, str) else content, "t.csv", TableOptions(**options))


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for row, column in np.ndindex(len(rows), len(rows[0])):
        sheet.write(row, column, rows[row][column])
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def xlsx(sheets, merged=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends_give_the_same_rows(encoding, ending):
    assert grid(ending.join(map(",".join, ROWS)).encode(encoding)).head == ROWS


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " ", ", ", " ; "])
def test_separators_are_found(separator):
    assert grid("\n".join(separator.join(f'"{cell}"' for cell in row) for row in ROWS)).head == ROWS


def test_a_code_page_is_a_recorded_guess_that_an_option_settles():
    data = "name,x\n{},1\n{},2\n".format("Иванов", "Шишкин").encode("cp1251")
    assert "encoding=" in grid(data).notes()[1].reason
    assert grid(data, encoding="cp1251").head[1][0] == "Иванов"
    with pytest.raises(GaitError, match="not valid utf-8"):
        grid(data, encoding="utf-8")


def test_text_that_looks_alike_is_alike():
    assert grid("Mu\u0308ller,\uff11\uff12\xa0\nb,\u200b2").head == [["Müller", "12"], ["b", "2"]]
    mixed = "Müller,1\nMüller,2\n".encode() + "Müller,3".encode("cp1252")
    assert [row[0] for row in grid(mixed).head] == ["Müller"] * 3


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("a;b\n1,5;−2,25\n1.234,5;NA", [[1.5, -2.25], [1234.5, np.nan]]),
        ('a,b\n"1,5","2,25"', [[1.5, 2.25]]),
        ("a b\n1,5 2,25\n3,5 4,5", [[1.5, 2.25], [3.5, 4.5]]),
        ('a,b\n"1,234.5",1e-3\n0.5', [[1234.5, 0.001], [0.5, np.nan]]),
        ("sep=;\n1,234;2,345", [[1.234, 2.345]]),
    ],
)
def test_numbers_as_people_write_them(text, values):
    table = grid(text)
    np.testing.assert_array_equal(table.numbers(table.head[1:], 1), values)


@pytest.mark.parametrize("cell", ["12.345", "1_0", "inf", "1e999", "4,5°", "abc"])
def test_a_cell_that_is_no_number_is_named(cell):
    table = grid(f"a;b\n1,5;2,5\n3,5;{cell}")
    with pytest.raises(GaitError, match=f"line 3, column 2: '{cell}'"):
        table.numbers(table.head[1:], 1)


def test_commas_before_three_digits_are_not_guessed():
    text = "a\tb\n1,234\t2,345"
    with pytest.raises(GaitError, match="decimal=','"):
        grid(text).values(["1,234"])
    assert grid(text, decimal=",").values(["1,234"]) == 1.234
    assert grid(text, decimal=".").values(["1,234"]) == 1234


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1), st.sampled_from(".,"))
def test_floats_come_back_exactly(values, mark):
    table = grid("\n".join(f"x;{value!r}".replace(".", mark) for value in values), decimal=mark)
    assert table.values([row[1] for row in table.rows()]).tolist() == values


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b" \n,,\n,,\n", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text"),
        (b"PK\x03\x04x", "spreadsheet"),
    ],
)
def test_what_is_no_table_is_refused(data, cause):
    with pytest.raises(GaitError, match=cause):
        grid(data)


def test_xlsx_and_xls_give_the_rows_of_text():
    rows = [["id", "x"], ["007", 1.5], [7, 2]]
    for data in (xls(rows), xlsx({"notes": [["read me"]], "data": rows})):
        assert grid(data).head == [["id", "x"], ["007", "1.5"], ["7", "2"]]


def test_an_xls_that_claims_billions_of_cells_does_not_end_the_process():
    data = xls([["a", "b"], [1.5, 2.5]])
    rows = data.index(b"\x00\x02\x0e\x00") + 8  # The last row in the record DIMENSIONS.
    try:
        assert grid(data[:rows] + b"\xff\xff\xff\x7f" + data[rows + 4 :]).head == grid(data).head
    except GaitError as error:  # some versions of calamine believe the record, and abort
        assert "damaged" in str(error)


def test_cells_merged_down_repeat_their_label():
    data = xlsx({"data": [["title", None], ["a", 1], [None, 2]]}, merged=["A1:B1", "A2:A3"])
    assert grid(data).head == [["title", ""], ["a", "1"], ["a", "2"]]


def test_a_sheet_is_chosen_only_if_there_is_no_doubt():
    data = xlsx({"left": [[1], [2]], "right": [[3], [4]]})
    with pytest.raises(GaitError, match=r"'left', 'right'.*sheet="):
        grid(data)
    with pytest.raises(GaitError, match="no sheet 'both'"):
        grid(data, sheet="both")
    assert grid(data, sheet="right").head == grid(data, sheet=1).head == [["3"], ["4"]]


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_allocated():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = 1, 2
    book.save(buffer := io.BytesIO())
    with pytest.raises(GaitError, match="1,048,576 rows and 16,384 columns"):
        grid(buffer.getvalue())


def test_sizes_are_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 10**6)
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as container:
        container.writestr("xl/sharedStrings.xml", bytes(2 * 10**6))
    with pytest.raises(GaitError, match="unpacks to 2 MB"):
        grid(buffer.getvalue())
    with (tmp_path / "big.csv").open("wb") as sparse:
        sparse.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(GaitError, match="the limit is 1,000 MB"):
        open_grid(tmp_path / "big.csv")


@pytest.mark.parametrize(
    "option",
    [
        {"encoding": "hex"},
        {"separator": ";;"},
        {"decimal": ";"},
        {"points": 2},
        {"labels": {"side": 1}},
        {"columns": ["a"]},
    ],
)
def test_wrong_options_are_named(option):
    with pytest.raises(GaitError, match=f"^{next(iter(option))} must be"):
        TableOptions(**option)
