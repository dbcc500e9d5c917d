import numpy as np
import openpyxl
import pandas as pd
import pytest

from sklearn_ecgmotif import RecordWarning
from sklearn_ecgmotif.cohort._files import Entry
from sklearn_ecgmotif.cohort._labels import join_labels

ENTRIES = [Entry(name, f"data/a/{name}.edf") for name in ("007", "é 2", "100")]
CLEAN = "record,class,age,weight\n100,None,7,80.5\n007,sévère,100,\né 2,=1+1,40,61.25\n"
EXPECTED = pd.DataFrame(
    {
        "class": pd.array(["sévère", "=1+1", "None"], "string"),
        "age": pd.array([100, 40, 7], "Int64"),
        "weight": [np.nan, 61.25, 80.5],
    }
)
SPELLINGS = {
    "clean": CLEAN,
    "german": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "padded": CLEAN.replace(",", " , "),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "old mac": CLEAN.replace("\n", "\r"),
    "titles and blank rows": "Study,2020,by,us\n,,,\n" + CLEAN.replace("\n", "\n\n") + ",,,\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "zeros dropped": CLEAN.replace("007", "7").replace("\n100,", "\n100.0,"),
    "paths": CLEAN.replace("\n100", "\na\\100.EDF").replace("\n007", "\n./data/a/007"),
    "another suffix": CLEAN.replace("\né 2", "\nÉ 2.csv"),
    "decomposed accents": CLEAN.replace("é 2", "e\u0301 2"),
    "a repeated row": CLEAN + CLEAN.splitlines()[1],
}


@pytest.fixture
def join(tmp_path):
    def join_text(text, encoding="utf-8", entries=ENTRIES, **options):
        (tmp_path / "labels.csv").write_bytes(text.encode(encoding))
        return join_labels(tmp_path / "labels.csv", entries, **options)

    return join_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings(join, name, encoding):
    pd.testing.assert_frame_equal(join(SPELLINGS[name], encoding), EXPECTED)


def test_a_legacy_code_page_is_said(join):
    with pytest.warns(RecordWarning, match="Windows-1252"):
        pd.testing.assert_frame_equal(join(CLEAN, "cp1252"), EXPECTED)


def test_excel_with_a_cover_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About", "this study"])
    sheet = book.create_sheet()
    rows = [[100.0, "None", 7, 80.5], [7, "sévère", 100, None], ["é 2", "=1+1", 40, 61.25]]
    for row in ["A title"], [], ["File name", "class", "age", "weight"], *rows:
        sheet.append(row)
    sheet["B6"].data_type = "s"
    book.save(tmp_path / "labels.xlsx")
    pd.testing.assert_frame_equal(join_labels(tmp_path / "labels.xlsx", ENTRIES), EXPECTED)


def test_no_headings(join):
    assert list(join("007,a\n100,b\né 2,c\n")["column2"]) == ["a", "c", "b"]


def test_what_does_not_match_is_named(join):
    with pytest.warns(RecordWarning) as caught:
        table = join(CLEAN.replace("é 2", "e2"))
    assert [str(each.message).rpartition(": ")[2] for each in caught] == ["é 2.", "e2 (row 4)."]
    assert table.loc[1].isna().all()


def test_personal_columns_are_left_out_unless_named(join):
    text = CLEAN.replace("age", "Date of Birth").replace("class", "last_name")
    with pytest.warns(RecordWarning, match="look personal"):
        assert list(join(text)) == ["weight"]
    assert list(join(text, columns=["LAST_NAME"])) == ["last_name"]


def test_one_name_in_two_folders(join):
    entries = [Entry("a/1.csv", "a/1.csv"), Entry("b/1.csv", "b/1.csv")]
    assert list(join("file,y\nb/1,x\na/1.csv,z\n", entries=entries)["y"]) == ["z", "x"]
    with pytest.raises(ValueError, match="fits both"):
        join("file,y\n1,x\n", entries=entries)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "100,other,7,80.5\n", "Rows 2 and 5 .* differ for '100'"),
        (CLEAN.replace("80.5", "80,5"), "Row 2 .* 5 cells under 4"),
        (CLEAN.replace("None", '"None'), "cannot be read"),
        (CLEAN.replace("age", "class"), "two columns named 'class'"),
        ("a,b\nx,y\n", "No row .* matches"),
        ("", "No row .* matches"),
        ("a,b\n7,100\n100,7\n", "all name records"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(join, text, message):
    with pytest.raises(ValueError, match=message):
        join(text)


@pytest.mark.filterwarnings("ignore::sklearn_ecgmotif.RecordWarning")
def test_garbled_tables_give_labels_or_a_clear_error(tmp_path):
    rng, path, errors = np.random.default_rng(0), tmp_path / "labels.csv", []
    for _ in range(300):
        data = bytearray(CLEAN.encode()[: rng.integers(150)])
        for _ in range(rng.integers(4) if data else 0):
            data[rng.integers(len(data))] = rng.choice([*b'",;\n\r\0 7', rng.integers(256)])
        path.write_bytes(data)
        try:
            assert len(join_labels(path, ENTRIES)) == 3
        except ValueError as error:
            errors.append(str(error))
    assert all("labels.csv" in error for error in errors)


def test_a_bad_cell_among_numbers_is_named(join):
    with pytest.warns(RecordWarning, match="'age' .* stays text: line 4 has '40y'"):
        assert list(join(CLEAN.replace(",40,", ",40y,"))["age"]) == ["100", "40y", "7"]
