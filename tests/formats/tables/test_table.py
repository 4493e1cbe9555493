import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slantpath.errors import InputError, LimitError
from slantpath.formats.tables import table, table_start
from slantpath.formats.tables.table import Table
from tests.support.aod_files import upload


def column(text, name="x"):
    return Table.find(upload(text), lambda names: name in names, "a table").columns([name])[name]


def numbers(text):
    return column(text).numbers(-1e6, 1e6, fills=[-999])


def times(*cells):
    text = "x;y\n" + "".join(f"{cell};1\n" for cell in cells)
    return np.datetime_as_string(column(text).times(), unit="s").tolist()


@pytest.mark.parametrize(
    "text",
    [
        "id,x\na,1.5\nb,-20",
        "id;x\na;1,5\nb;-20\n",
        "id\tx\na\t1,5\nb\t−20\n",
        'id,x\n"a, ""b""","1,5"\n"b","-2e1"\n',
        'A "title\n\nsep=,\n ID , X \n a , 1.5 \n\n , \n,\n# a, comment, here\nb, -20\n\n',
        "id,x,,\na,1.5,,\n,,,\nb,-20\n",
        ",x,id\n,1.5,a\n,-20,\n",
        "# x\n1,5\n-20\n",
    ],
)
def test_tables_as_people_save_them(text):
    assert numbers(text).tolist() == [1.5, -20]


def test_gaps_and_fill_values_are_missing():
    values = numbers("id,x\na,\nb,N/A\nc,-999.\nd,NaN\ne,3\n")
    np.testing.assert_equal(values, [np.nan] * 4 + [3])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n", "file.csv: is not a table"),
        ("id,x\n\n", "has a header but no rows"),
        ("x,X\n1,2\n", "line 1: has 2 columns named x"),
        ("title\nx,y\n1,2\n\n3", "line 5: '3' starts a row of 1 cells.*cut short"),
        ("id,x\na,1,5\n", "line 2: .*3 cells, but the header has 2; quote"),
        ('id,x\na,1\n"b,2\n', "line 3: a quotation mark is not closed"),
        ("id,x\na,1\nb,1\n\nc,12 m\n", "line 5: x '12 m' is not a number"),
        ("id,x\na,1_0\n", "line 2: x '1_0' is not a number"),
        ("id,x\na,inf\n", "line 2: x 'inf' is outside"),
        ("id;x\na;1.23,5\n", "line 2: x '1.23,5' is not a number"),
        ("id;x\na;1,5\nb;2,5\nc;1.234\n", "line 4: x '1.234' has another decimal mark"),
        ('id,x\na,12\nb,"1,234"\n', "line 3: x '1,234' may have ',' for decimals or for thousands"),
        ("y;x\n0,5;1.234\n", "line 2: x '1.234' may have '.' for decimals or for thousands"),
        ("x;y\n1.234;0,5\n", "line 2: x '1.234' may have '.' for decimals or for thousands"),
        (f"id,x\na,{'1' * 200}\n", "line 2: .* is over 128 bytes"),
    ],
)
def test_a_refusal_names_the_place_and_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        numbers(text)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("id;x\na;1.234,5\nb;12,5\n", [1234.5, 12.5]),
        ('id,x\na,"1,234.5"\nb,"2,000"\n', [1234.5, 2000]),
        ("id;x\na;1\xa0234,5\nb;1'000\n", [1234.5, 1000]),
        ("id;x\na;120\nb;1,250\n", [120, 1250]),
        ("y;x\n0,5;120\n1;1,250\n", [120, 1.25]),
        ("id;x\n100;12.340\n101;1.250\n", [12.34, 1.25]),
    ],
)
def test_thousands_are_read_only_where_the_table_shows_them(text, values):
    assert numbers(text).tolist() == values


def test_line_numbers_hold_across_blocks(monkeypatch):
    monkeypatch.setattr(table, "MAX_LINE_BYTES", 16)
    text = "id,x\n" + "".join(f"a,{number}\n\n" for number in range(100))
    assert numbers(text).tolist() == list(range(100))
    with pytest.raises(InputError, match="line 202: x 'oops'"):
        numbers(text + "a,oops\n")


@pytest.mark.parametrize("text", ["x\n" + "\n" * 5_000_000 + "1", "x\n" + "1" * 2**21], ids=len)
def test_too_many_lines_and_too_long_a_line_are_refused(text):
    with pytest.raises(LimitError):
        numbers(text)


def test_a_table_separated_by_spaces_is_limited(monkeypatch):
    monkeypatch.setattr(table_start, "MAX_SPACED_BYTES", 100)
    assert numbers("id x\n" + "a 1\n" * 25).sum() == 25
    with pytest.raises(LimitError, match="separated by spaces"):
        numbers("id x\n" + "a 1\n" * 26)


@given(
    rows=st.lists(st.tuples(st.text('ab,;\t"é', max_size=5), st.floats(-0.99, 0.99)), min_size=1),
    delimiter=st.sampled_from(",;\t"),
    mark=st.sampled_from(".,"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_the_csv_module_writes_reads_back(rows, delimiter, mark, quoting):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting)
    writer.writerows([("id", "x"), *((name, repr(x).replace(".", mark)) for name, x in rows)])
    labels, codes = column(text.getvalue(), "id").labels()
    assert [labels[code] for code in codes] == [name.strip() for name, _ in rows]
    assert numbers(text.getvalue()).tolist() == [x for _, x in rows]


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-03-04", "2024/3/4", "20240304", "04.03.2024", "4.3.24", "04:03:2024"),
        *("4 March 2024", "04-Mar-24", "Mar 4, 2024", "2024-03-04T00:00:00Z", "2024-03-03 24:00"),
        *("2024-03-04 12:00:00 AM", "2024-03-04T02:00+02:00", "2024-03-03 7:00 pm -0500"),
    ],
)
def test_spellings_of_one_midnight(cell):
    assert times(cell) == ["2024-03-04T00:00:00"]


@pytest.mark.parametrize("cell", ["2024-MAR", "2024-03", "March 2024"])
def test_a_month_stands_for_its_first_day(cell):
    assert times(cell) == ["2024-03-01T00:00:00"]


@pytest.mark.parametrize("cells", [("4/3/2024 9:30", "13/3/2024"), ("3/4/24 9:30", "3/13/24")])
def test_one_date_settles_the_order_of_day_and_month_for_its_column(cells):
    assert times(*cells) == ["2024-03-04T09:30:00", "2024-03-13T00:00:00"]


@pytest.mark.parametrize("form", ["%y/%m/%d", "%y.%m.%d", "%d/%m/%y", "%m/%d/%y", "%d.%m.%y"])
@pytest.mark.parametrize(("first", "count"), [("2024-03-15", 3), ("2019-12-20", 800)])
def test_a_run_of_days_shows_where_its_two_digit_year_is(form, first, count):
    days = np.datetime64(first) + np.arange(count)
    assert times(*(f"{day:{form}}" for day in days.tolist())) == [f"{d}T00:00:00" for d in days]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (("01/01/2024", "01/02/2024"), "line 3: x '01/02/2024' is ambiguous"),
        (("13/01/2024", "01/13/2024"), "line 3: x '01/13/2024' is not a date"),
        *(
            ((cell,), "line 2: .* is not a date")
            for cell in ("2023-02-29", "45505", "Jul-10", "2024-03-04 25:00", "")
        ),
        (("24-03-04",), "the order of day, month and year is unclear"),
        (("15/01/01", "15/12/01", "24/01/01", "24/12/01"), "the order of day, month and year"),
        (("2024-03-04 10:00 CET",), "is not a date"),
    ],
)
def test_dates_are_never_guessed(cells, message):
    with pytest.raises(InputError, match=message):
        times(*cells)
