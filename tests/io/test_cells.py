"""Small tables of words."""

import openpyxl
import pytest

from eegdyn.io.tables import read_cells

ROWS = [["file", "subject"], ["a 1.edf", "Пётр"], ["b.edf", "Smith, J; jr"]]


def cells(tmp_path, text, encoding="utf-8"):
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    return read_cells(tmp_path / "a.csv", [])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("above", ["", "sep={}\r\n", '# a "remark\r\n\r\n'])
def test_dialects(tmp_path, encoding, separator, above):
    lines = [f' {first} {separator} "{second}"{separator}\r\n' for first, second in ROWS]
    assert cells(tmp_path, above.format(separator) + "".join(lines) + "\r\n", encoding) == ROWS


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("One, two, three\na;b\nc;d", [["One, two, three"], ["a", "b"], ["c", "d"]]),
        ("Stages, by eye\nStage W\nStage 2\n", [["Stages, by eye"], ["Stage W"], ["Stage 2"]]),
        ("W\n\n# lights off\nN1\n#N/A\n# end", [["W"], [], ["N1"], ["#N/A"]]),
        (
            "0 30  W\n30\t30 N1\n60 30 N2",
            [["0", "30", "W"], ["30", "30", "N1"], ["60", "30", "N2"]],
        ),
        ("file who\na.edf P1", [["file", "who"], ["a.edf", "P1"]]),
        ("# onset label\n0 W", [["onset", "label"], ["0", "W"]]),
        ("#,file\n1,a", [["", "file"], ["1", "a"]]),
        ("# stages\nW", [["W"]]),
        ("0,5;W\n30,5;N1", [["0,5", "W"], ["30,5", "N1"]]),
        ("sep=,\na;b,c", [["a;b", "c"]]),
        ('a,"two\nlines"\nb,c\nd,,e', [["a", "two\nlines"], ["b", "c"], ["d", "", "e"]]),
    ],
)
def test_shapes(tmp_path, text, rows):
    assert cells(tmp_path, text) == rows


@pytest.mark.parametrize(
    ("text", "cause"),
    [("", "empty"), ("# a\n \n", "empty"), ('a,b\nc,"d\ne,f', "quotation"), ("abc\0def", "binary")],
)
def test_what_is_no_table_is_named(tmp_path, text, cause):
    with pytest.raises(ValueError, match=f"a.csv .*{cause}"):
        cells(tmp_path, text)


def test_a_workbook_gives_its_longest_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About"])
    sheet = book.create_sheet("files")
    for row in (["file", None, "age"], [" a.edf ", " ", 31]):
        sheet.append(row)
    book.save(tmp_path / "a.XLSX")
    assert read_cells(tmp_path / "a.XLSX", []) == [["file", "", "age"], ["a.edf", "", "31"]]


def test_a_stray_byte_is_refused_unless_it_is_in_a_comment(tmp_path):
    text = "file,subject\na,Zoë Lâgô\nb,Zoë Lâgô\n".encode()
    (tmp_path / "a.csv").write_bytes(b"# \xeb\n" + text)
    assert len(read_cells(tmp_path / "a.csv", [])) == 3
    (tmp_path / "a.csv").write_bytes(text.replace("ë".encode(), b"\xeb", 1))
    with pytest.raises(ValueError, match="unreadable letter"):
        read_cells(tmp_path / "a.csv", [])
