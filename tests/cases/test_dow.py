import pytest

from airhaul.cases.files.reader import read_case
from airhaul.cases.indices import to_problem
from tests.cases.files import amounts, refusal

DOW = """ MULTIGEN.DAT:
       3       4       3
       1       2     1.5      10     100       1       1
       1       2       7    20.5       0       1       2
       2       3       0       0      30       1       3
       2       3       2      99      40       1       4
       1       3      12
       2       3       0
       1       2     345
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "small.dow"


@pytest.mark.parametrize(
    "text", [DOW, DOW.split("\n", 1)[1], DOW.rstrip(), DOW.replace("\n", "\r")]
)
def test_each_arc_is_a_route_with_its_own_numbers(path, text):
    path.write_bytes(text.encode())
    case = read_case(path)
    problem = to_problem(case)
    assert [route.name for route in case.routes] == ["1", "2", "3", "4"]
    assert problem.leg_cost.tolist() == [1.5, 7, 0, 2]
    assert problem.capacity.tolist() == [10, 20.5, 0, 99]
    assert problem.fixed_cost.tolist() == [100, 0, 30, 40]
    assert (problem.leg_tail.tolist(), problem.leg_head.tolist()) == ([0, 0, 1, 1], [1, 1, 2, 2])
    assert amounts(case) == [12, 345]


def test_a_file_cut_off_at_any_byte_is_refused(path):
    for length in range(len(DOW) - 1):
        path.write_text(DOW[:length])
        assert refusal(path).startswith("small.dow, line ")


def test_a_last_number_that_may_be_cut_off_is_noted(path):
    path.write_text("2 1 1\n1 2 1 99 5 1 1\n1 2 3")
    assert "no line end" in read_case(path).notes[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("20.5", "-20.5", "line 4: capacity -20.5 is negative"),
        ("20.5", "20,5", 'line 4: capacity "20,5" is not a number'),
        ("345", "inf", "line 9: demand inf is not a finite number"),
        ("1       3      12", "1 4 12", 'line 7: destination "4" is not a node'),
        ("1       2     1.5", "0 2 1.5", 'line 3: from "0" is not a node'),
        ("345", "345\n2 3 1", "line 10: the file goes on"),
        ("3       4       3", "3 3 4", "line 6: commodity 1 needs"),
        ("3       4       3", "3000000000 4 2", "line 2: 3,000,000,000 nodes; the limit"),
    ],
)
def test_a_faulty_line_is_named(path, old, new, message):
    path.write_text(DOW.replace(old, new))
    assert refusal(path).startswith(f"small.dow, {message}")


def test_every_benchmark_file_has_the_arcs_and_demand_that_it_lists(shared_cases):
    paths = sorted(shared_cases.rglob("*.dow"))
    assert paths
    for path in paths:
        lines = [line.split() for line in path.read_text().splitlines()[2:]]
        case = read_case(path)
        assert len(case.routes) == sum(len(line) == 7 for line in lines)
        total = sum(float(line[2]) for line in lines if len(line) == 3)
        assert sum(amounts(case)) == pytest.approx(total)
