"""One table, saved in the many ways that people save it."""

import datetime
import gzip
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import mesa_tipping as mt
from mesa_tipping.io import source

CLEAN = "time,prey,size\n0,1200,1.5\n1,987,-2.25\n2,13400,1034.5\n3,5,0.125\n"
EXPECTED = pd.DataFrame(
    {"prey": [1200, 987, 13400, 5], "size": [1.5, -2.25, 1034.5, 0.125]},
    pd.Index([0, 1, 2, 3], name="time"),
)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
HEADER, BODY = CLEAN.split("\n", 1)

SAME = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "aligned": " " + CLEAN.replace(",", "    ").replace("\n", " \n  "),
    "spaces after commas": CLEAN.replace(",", ", "),
    "decimal commas": EUROPEAN,
    "decimal commas and tabs": EUROPEAN.replace(";", "\t"),
    "decimal commas and spaces": EUROPEAN.replace(";", " "),
    "quoted decimal commas": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "thousands commas": CLEAN.replace("1200", '"1,200"').replace("13400", '"13,400"'),
    "thousands points": EUROPEAN.replace("1200", "1.200").replace("1034", "1.034"),
    "thousands spaces": EUROPEAN.replace("1200", "1\u00a0200").replace("1034", "1 034"),
    "thousands apostrophes": CLEAN.replace("13400", "13'400"),
    "exponents and signs": CLEAN.replace("1.5", "+1.5D+00").replace("-2.25", "−225e-2"),
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "title": "Counts, 2024 survey; north\n\n" + CLEAN,
    "padded title": "Counts,,\n,,\n" + CLEAN + ",,\n,,\n",
    "year as title": "2024\n" + CLEAN,
    "details": "Exported,2024-01-05\nSamples,4\nSite,North\n" + CLEAN,
    "group names": ",Animals,Animals\n" + CLEAN,
    "comments": "# by hand; 1,2\n" + CLEAN.replace("\n2,", "\n# windy\n2,"),
    "header in a comment": "# " + CLEAN.replace(",", " "),
    "header in a MATLAB comment": "% counts\n% " + CLEAN.replace(",", " "),
    "full-width digits": CLEAN.replace("2", "２").replace(".", "．"),
    "colour codes": CLEAN.replace("prey", "\x1b[32mprey\x1b[0m"),
    "empty rows": CLEAN.replace("\n", "\n\n"),
    "declared separator": "sep=;\n" + EUROPEAN,
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "trailing separator below the header": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "pandas row numbers": EXPECTED.reset_index().to_csv(),
    "R row numbers": '"time" "prey" "size"\n'
    + "".join(f'"{n}" {row}\n'.replace(",", " ") for n, row in enumerate(BODY.split(), 1)),
}
SAME_AND_SAID = {
    "units": (f"{HEADER}\ndays,ind.,(kg)\n{BODY}", "Line 2.*units"),
    "totals": (CLEAN + "Total,15592,1033.875\n", "line 6.*totals"),
    "remark": (CLEAN + "\nCounted at dawn\n", "line 7.*remarks"),
    "repeated header": (CLEAN.replace("\n2,", f"\n{HEADER}\n2,"), "Line 4 repeats"),
    "units in cells": (HEADER + "\n" + BODY.replace("\n", " kg\n"), "'kg' was dropped"),
    "code page": (("Zählung\n" + CLEAN).encode("cp1252"), "cp1252.*'Zählung'"),
    "stray byte": ("ééé".encode() + b"\xe9\n" + CLEAN.encode(), "UTF-8 but for 1"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_reads_as_the_clean_file(read, content):
    assert_frame_equal(read(content), EXPECTED, check_exact=True)


@pytest.mark.parametrize(("content", "said"), SAME_AND_SAID.values(), ids=SAME_AND_SAID)
def test_reads_as_the_clean_file_and_says_how(read, content, said):
    with pytest.warns(mt.TippingWarning, match=said):
        assert_frame_equal(read(content), EXPECTED, check_exact=True)


@pytest.mark.parametrize(
    ("content", "message", "option", "values"),
    [
        (
            't,x\n0,"1,234"\n1,"2,345"\n',
            "line 2, '1,234'.*decimal=",
            {"decimal": "."},
            [1234, 2345],
        ),
        ("t;x\n0;1,234\n1;2,345\n", "decimal=", {"decimal": ","}, [1.234, 2.345]),
        ("t;x\n0;1.234\n1;2.345\n", "decimal=", {"decimal": ","}, [1234, 2345]),
        ("x\n987\n1.234\n", "decimal=", {"decimal": ","}, [987, 1234]),
        ("12,5\n13,1\n9,75\n", "two columns or one", {"decimal": ","}, [12.5, 13.1, 9.75]),
        ("12,5\n13,1\n9,75\n", "separator=", {"separator": ","}, [5, 1, 75]),
        ("t,x\n0,1\n1,ca. 2\n2,3\n", "line 3.*missing=", {"missing": "ca. 2"}, [1, np.nan, 3]),
        ("t,x\n0,ca. 2\n1,1\n2,3\n", "line 2.*missing=", {"missing": ["CA. 2"]}, [np.nan, 1, 3]),
        ("0,1\n0.5,0.25\n0.1,0.75\n", "header_line=1", {"header_line": 1}, [0.25, 0.75]),
        ("My own title\n0 5\n1 3\n2 4\n", "header_line=0", {"header_line": 0}, [5, 3, 4]),
        ("t,жертвы\n0,1\n1,2\n".encode("cp1251"), "'жертвы' in", {"encoding": "cp1251"}, [1, 2]),
        ("time,x\nearly,1\nlate,2\n", "time=False", {"time": False}, [1, 2]),
        ("time,x\n0,1\n,2\n", "Line 3 has no time", {"time": False}, [1, 2]),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(read, content, message, option, values):
    with pytest.raises(mt.InputError, match=message):
        read(content)
    np.testing.assert_array_equal(read(content, **option).iloc[:, -1], values)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("time,prey\n", "no rows of data"),
        ("Dear reader,\nthis is a letter.\n", "no numbers"),
        ("time,x\n0,1,5\n1,2,5\n2,3,5\n", "Line 2 has 3 cells"),
        ("time,x\n0,987\n1,1,234\n2,12\n", "Line 3 has 3 cells"),
        ("time a b\n0 1 2\n1 3\n2 4 5\n", "Line 3 has 2 cells"),
        ('time,x,note\n0,1,a\n1,2,"b\n2,3,c\n3,4,d\n', "Line 3 opens a quotation mark"),
        ("time;x\n0;1,5\n1;2.5\n2;3,5\n", "line 3, '2.5'.*decimal mark"),
        ("time,x\n0,(1.5)\n1,(2.5)\n2,3\n", r"line 2, '\(1.5\)'"),
        ("x\n1.5-\n2.5-\n3\n", "line 2, '1.5-'"),
        ("x\n<0.5\n2\n3\n", "line 2, '<0.5'"),
        ("time,x\n0,1\nsoon,2\n2,3\n", "line 3, 'soon'"),
        ('[{"x": 1}]', "JSON"),
        (gzip.compress(CLEAN.encode(), mtime=0), "gzip"),
        (bytes(range(256)) * 4, "binary"),
        (b"PK\x03\x04 and no more", "damaged"),
    ],
)
def test_refuses_with_the_cause(read, content, message):
    with pytest.raises(mt.InputError, match=f"Cannot read .*data.csv: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"time": "tim"}, "Did you mean 'time'"),
        ({"time": 0}, "column's name"),
        ({"decimal": ";"}, "decimal mark"),
        ({"encoding": "latin-99"}, "Unknown encoding"),
        ({"separator": ",,"}, "one character"),
        ({"header_line": 99}, "nothing on it"),
        ({"sheet": "a"}, "no sheet"),
    ],
)
def test_refuses_a_bad_option(read, option, message):
    with pytest.raises(mt.InputError, match=message):
        read(CLEAN, **option)


def test_refuses_what_is_no_file(tmp_path):
    for path, message in [(tmp_path / "a", "No such file"), (tmp_path, "Cannot read"), (3, "int")]:
        with pytest.raises(mt.InputError, match=message):
            mt.read_series(path)


def test_refuses_a_file_past_the_limit(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(source.MAX_BYTES + 1)
    with pytest.raises(mt.InputError, match="limit on size is 500 MB"):
        mt.read_series(tmp_path / "huge.csv")


def test_refuses_a_workbook_that_unpacks_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 10_000)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 100_000)
    with pytest.raises(mt.InputError, match="limit on size"):
        mt.read_series(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    "marker", ["", "NA", "n/a", "NaN", "null", "#N/A", "#DIV/0!", "-", "-999.0"]
)
def test_missing_values_keep_their_place(read, marker):
    frame = read(f"x,time\n{marker},0\n4,1\n{marker},2\n5,3\n", missing=-999)
    np.testing.assert_array_equal(frame["x"], [np.nan, 4, np.nan, 5])


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("1.5\n2\n3\n", [1.5, 2, 3]),
        ("x\n1.234\n2.345\n", [1.234, 2.345]),
        ("x\n1,5\n2\n3,25\n", [1.5, 2, 3.25]),
        ("prey count\n1,5\n2,5\n", [1.5, 2.5]),
        ("A title, with a comma\nx\n1\n2\n", [1, 2]),
        ("x\n1 234\n12 345\n", [1234, 12345]),
        ('x\n1\n""\n3\n', [1, np.nan, 3]),
        ("NA\n1\n3\n", [np.nan, 1, 3]),
    ],
)
def test_one_column(read, content, values):
    np.testing.assert_array_equal(read(content).squeeze(), values)


def test_an_empty_line_is_mentioned_where_no_time_would_show_the_gap(read):
    with pytest.warns(mt.TippingWarning, match="Line 3 is empty"):
        assert read("x\n1\n\n3\n")["x"].tolist() == [1, 3]


def test_a_line_cut_short_is_mentioned(read):
    with pytest.warns(mt.TippingWarning, match="Line 6 ends early"):
        assert np.isnan(read(CLEAN + "4,17").loc[4, "size"])


def test_without_a_header_a_first_column_that_counts_is_the_time(read):
    for content in (BODY, EUROPEAN.split("\n", 1)[1], "Title\n" + BODY):
        assert_frame_equal(read(content), EXPECTED.set_axis(["column_2", "column_3"], axis=1))
    assert read("0,100\n1,106\n2,113\n")["column_2"].tolist() == [100, 106, 113]
    assert read("5,1.5\n3,2.5\n8,0.5\n").shape == (3, 2)


def test_names_and_words_stay_text(read):
    frame = read("t,'=cmd(),<script>,a,a,7,ok\n0,1,2,3,4,5,TRUE\n1,1,2,3,4,5,false\n")
    assert list(frame) == ["=cmd()", "<script>", "a", "a (2)", "7", "ok"]
    assert frame["ok"].tolist() == [True, False]
    assert read("t,site,x\n0,NA,1\n1,plot 1,2\n")["site"].tolist() == ["NA", "plot 1"]
    assert list(read("time,1,2\n0,5,6\n1,7,8\n")) == ["1", "2"]
    assert list(read(",0,1\n0,5,6\n1,7,8\n")) == ["0", "1"]


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About these counts"])
    counts, dated = book.create_sheet("Counts"), book.create_sheet("Dated")
    for row in [["Title"], [], HEADER.split(","), *EXPECTED.itertuples()]:
        counts.append([None, *row])
    for row in [["when", "x", "y"], *([datetime.date(2024, 2, d), 1.234, "1,5"] for d in (1, 2))]:
        dated.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.warns(mt.TippingWarning, match="sheet 'Counts'.*'Dated'"):
        assert_frame_equal(mt.read_series(tmp_path / "a.xlsx"), EXPECTED)
    frame = mt.read_series(tmp_path / "a.xlsx", sheet="dated")
    assert frame.loc["2024-02-02"].tolist() == [1.234, 1.5]


@given(
    values=st.lists(st.floats(allow_infinity=False), min_size=2, max_size=12),
    separator=st.sampled_from(",;\t "),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_numbers_come_back_exactly(tmp_path_factory, values, separator, decimal, encoding):
    frame = pd.DataFrame({"x": values, "é": 0.5}, pd.Index(list(range(len(values))), name="step"))
    path = tmp_path_factory.mktemp("any") / "a.txt"
    frame.to_csv(path, sep=separator, decimal=decimal, encoding=encoding, na_rep="NA")
    assert_frame_equal(mt.read_series(path), frame, check_exact=True)
