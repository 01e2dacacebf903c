import random

import pytest

from airhaul_workers.pools.fair_share import STALE_SECONDS, Claim, ClaimWatch, divide
from airhaul_workers.processes.cores import usable_cores


def test_shares_use_every_cpu_that_the_limits_allow_and_are_fair():
    rng = random.Random(1)
    for _ in range(2000):
        limits = {str(n): rng.choice([None, 1, 2, 5, 30]) for n in range(rng.randint(1, 6))}
        cpus = rng.randint(0, 40)
        claims = {name: Claim(limit, 0, 1, 0) for name, limit in limits.items()}
        shares = divide(cpus, claims, rng.randrange(10))
        assert sum(shares.values()) == min(cpus, sum(limit or cpus for limit in limits.values()))
        for name, share in shares.items():
            assert share <= (limits[name] or cpus)
            assert share == limits[name] or share >= max(shares.values()) - 1


def test_searches_agree_on_the_shares_whatever_order_they_read_the_claims_in():
    claims = dict.fromkeys("abc", Claim(None, 0, 1, 0))
    assert divide(7, claims, 0) == divide(7, dict(reversed(claims.items())), 0)


def test_searches_take_turns_at_too_few_cpus():
    claims = dict.fromkeys("abc", Claim(None, 0, 1, 0))
    turns = [divide(2, claims, turn) for turn in range(3)]
    assert [sum(shares[name] for shares in turns) for name in claims] == [2, 2, 2]


def test_only_a_claim_that_stops_changing_goes_stale():
    watch = ClaimWatch()
    for beat, now, stale in [(1, 0, []), (2, 1, []), (3, STALE_SECONDS + 1, ["dead"])]:
        assert watch.stale({"live": Claim(1, 1, 1, beat), "dead": Claim(1, 1, 1, 9)}, now) == stale


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 8),
        ({"cpu.max": "max 100000"}, 8),
        ({"cpu.max": "250000 100000"}, 2),
        ({"cpu.max": "50000 100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 8),
        ({"cpu/cpu.cfs_quota_us": "300000", "cpu/cpu.cfs_period_us": "100000"}, 3),
    ],
)
def test_containers_quota_limits_the_cores(tmp_path, monkeypatch, files, cores):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text + "\n")
    assert usable_cores(tmp_path) == cores
