import pandas as pd
import pytest

import mesa_tipping as mt

DAYS = pd.date_range("2024-01-11", periods=4)
HOURS = pd.date_range("2024-01-31 11:30", periods=4, freq="5h")
MONTHS = pd.date_range("2023-11-01", periods=4, freq="MS")


def dated(cells, name="Date"):
    return f"{name};x\n" + "".join(f"{cell};{n * n}\n" for n, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("times", "form"),
    [(DAYS, form) for form in ("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y")]
    + [(DAYS, form) for form in ("%d-%b-%Y", "%B %d, %Y", "%a, %dth %B %Y", "%Y%m%d", "%d%b%Y")]
    + [(HOURS, form) for form in ("%Y-%m-%dT%H:%M:%SZ", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p")]
    + [(MONTHS, form) for form in ("%Y-%m", "%m/%Y", "%b %Y", "%Y%m", "%YM%m", "%d.%m.%Y")],
)
def test_dates_in_any_spelling(read, times, form):
    assert read(dated(times.strftime(form))).index.tolist() == times.tolist()


@pytest.mark.parametrize(
    ("times", "name", "form"),
    [
        (HOURS, "date;time", "%Y-%m-%d;%H:%M"),
        (MONTHS, "Year;Month", "%Y;%m"),
        (MONTHS, "Year;Month", "%Y;%B"),
        (DAYS, "day;month;year", "%d;%m;%Y"),
        (DAYS, "sampled", "%Y-%m-%d"),
    ],
)
def test_dates_under_other_headings(read, times, name, form):
    frame = read(dated(times.strftime(form), name))
    assert frame.index.tolist() == times.tolist()
    assert list(frame) == ["x"]


def test_day_or_month_first_is_asked_for(read):
    text = dated(["01/01/2024", "01/02/2024", "01/03/2024"])
    with pytest.raises(mt.InputError, match=r"line 3.*'01/02/2024'.*\"dmy\".*\"mdy\""):
        read(text)
    assert read(text, date_order="dmy").index[1] == pd.Timestamp("2024-02-01")
    assert read(text, date_order="mdy").index[1] == pd.Timestamp("2024-01-02")


@pytest.mark.parametrize("cells", [DAYS.strftime("%m/%d/%y"), [45302, 45303, 45304, 45305]])
def test_a_guessed_century_is_mentioned(read, cells):
    with pytest.warns(mt.TippingWarning, match="11 January 2024"):
        assert read(dated(cells)).index.tolist() == DAYS.tolist()


@pytest.mark.parametrize("wrong", ["2024-02-30", "soon", "13/01/2024"])
def test_a_wrong_date_names_its_line(read, wrong):
    with pytest.raises(mt.InputError, match=f"line 4, '{wrong}' is not a date"):
        read(dated(["2024-01-01", "2024-01-02", wrong]))


@pytest.mark.parametrize("day", ["2024-03-31T", "31.03.2024 "])
def test_a_change_of_the_clocks_leaves_time_even(read, day):
    index = read(dated([f"{day}01:00+01:00", f"{day}03:00+02:00"])).index
    assert index.tolist() == pd.date_range("2024-03-31", periods=2, freq="h").tolist()


def test_times_of_day_become_seconds(read):
    assert read(dated(["0:00:30", "0:01:00.5"], "Time")).index.tolist() == [30, 60.5]


@pytest.mark.parametrize("name", ["TIME", "Step", "ticks", "t", "Time (s)", "age_ka", "Year"])
def test_the_time_is_found_by_name_in_any_place(read, name):
    assert read(f"x,{name}\n5,10\n3,20\n4,30\n").index.name == name


@pytest.mark.parametrize("name", ["T", "age", "period", "prey"])
def test_a_measurement_is_not_taken_for_the_time(read, name):
    assert list(read(f"{name},x\n20.5,1\n19,2\n21,3\n18,4\n")) == [name, "x"]


def test_the_order_of_the_rows_is_kept(read):
    assert read("time,x\n3,1\n1,2\n1,3\n2,4\n").index.tolist() == [3, 1, 1, 2]
    assert read("depth,x\n3,1\n1,2\n", time="DEPTH").index.tolist() == [3, 1]
