import random

import pytest

from airhaul.tables.quantities.numbers import NumberReader


def read(cells, separator=";", decimal=None, degrees=False):
    reader = NumberReader(separator, decimal)
    values = reader.read({"x": cells}, degrees=degrees)["x"]
    return "\n".join(text for *_, text in reader.faults) or values


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "2.5"], [1234, 2.5]),
        (["1,234", "2,5"], [1.234, 2.5]),
        (["1.234", "2,5"], [1234, 2.5]),
        (["1.234", "0.125"], [1.234, 0.125]),
        (["1,234", "0,125"], [1.234, 0.125]),
        (["1,234", "1,000,000"], [1234, 1e6]),
        (["1,234", "1234,567"], [1.234, 1234.567]),
        (["1 234,5", "1\u202f000", "1'000"], [1234.5, 1000, 1000]),
        (["12,34,567"], [1234567]),
        (["$1,234.50", "$ 7", "8", "$ -"], [1234.5, 7, 8, 0]),
        (["1.234,50 €", "7€"], [1234.5, 7]),
        (["8,77E-06", "1,234e3"], [8.77e-6, 1234]),
        (["(5)", "\u22126", "-$7"], [-5, -6, -7]),
        (["5 lb", "6lbs", "0"], [5, 6, 0]),
        (["\uff11\uff12", " ", ""], [12, None, None]),
    ],
)
def test_numbers_are_read_as_their_writer_meant_them(cells, values):
    assert read(cells) == values


@pytest.mark.parametrize("cell", ["1,234", "1.234", "$12,500"])
def test_a_number_that_could_mean_two_things_is_refused(cell):
    assert "ambiguous" in read([cell, "12"])


def test_the_option_settles_only_what_the_file_leaves_open():
    assert read(["1,234"], decimal=",") == [1.234]
    assert read(["1,234"], decimal=".") == [1234]
    assert read(["1.234", "0.5"], decimal=",") == [1.234, 0.5]


def test_a_point_is_decimal_in_a_comma_separated_file_unless_commas_cast_doubt():
    assert read(["1.234", "$5"], ",") == [1.234, 5]
    assert read(["1.234", "1,234"], ",").count("ambiguous") == 2


@pytest.mark.parametrize(
    "cell",
    [
        "1_000",
        "12 34",
        "1,2,3",
        "1.2.3",
        "5k",
        "5 bananas",
        "0x10",
        "1-2",
        "10\xb2",
        "--1",
        ".",
        "e",
    ],
)
def test_what_is_not_plainly_a_number_is_refused(cell):
    assert "is not a number" in read([cell])


def test_two_marks_in_one_file_are_refused():
    assert "one decimal mark" in read(["1,5", "2.5"])


def test_angles_have_no_thousands():
    cells = ["41,123", "-9.125", "12\xb030'36\"S", "E 8.5"]
    assert read(cells, degrees=True) == pytest.approx([41.123, -9.125, -12.51, 8.5])


def test_random_numbers_in_any_locale_are_never_misread():
    rng = random.Random(1)
    right = 0
    for _ in range(2000):
        mark, group = rng.choice([".,", ",.", ", ", ".'", (".", ""), (",", "")])
        places = rng.choice([0, 2, 3])
        values = [round(10 ** rng.uniform(-1, 7), places) for _ in range(rng.randint(1, 3))]
        cells = [f"{one:,.{places}f}".translate({44: group, 46: mark}) for one in values]
        found = read(cells)
        assert found == values or "ambiguous" in found
        right += found == values
    assert right > 1500
