"""Certifying runs, and bare problems, in tests."""

import io
import math
import tempfile

import numpy as np

import airhaul
from airhaul.checker.model import Model, error_of
from airhaul.checker.tree import NAME, VERSION, check
from airhaul.proofs.claims import claim_of, cutoff_and_bound
from airhaul_coordinator.limits import UNLIMITED
from airhaul_coordinator.proof import ProofSearch
from airhaul_lpcore.clock import ANY_TIME
from airhaul_workers.proofs.messages import compressed, packed_steps
from airhaul_workers.proofs.prover import Prover


def assert_certified(case, run):
    """Certify a run, and check the file as a stranger would. Returns the certificate."""
    result, certificate = airhaul.status(run), airhaul.certify(run, workers=0)
    verdict = airhaul.verify(case, run, proof=certificate.file)
    bound = math.inf if result.status == "infeasible" else result.bound or 0.0
    assert verdict.faults == () and verdict.proved_bound == certificate.proved_bound
    assert bound * (1 - 2e-7) <= verdict.proved_bound <= bound
    return certificate


def model_of(p, ranges=None):
    """The checker's model of a problem that no case states, such as one with any leg costs."""
    m, rows = object.__new__(Model), p.flight_rows
    lower, upper = (0 * p.max_flights, p.max_flights) if ranges is None else ranges
    weights, today = np.zeros((len(rows), p.routes)), np.zeros(p.routes)
    weights[rows.row, rows.route] = rows.weight
    np.maximum.at(today, rows.route, rows.after)
    is_bent = np.isin(np.arange(len(rows)), rows.row[rows.bent])
    added = rows.high[is_bent & (rows.high < np.inf)]
    amounts = p.scenarios.amount if p.scenarios else p.amount
    own = "bases routes origin destination capacity stop_time onward"
    vars(m).update({name: getattr(p, name) for name in own.split()})
    vars(m).update(
        route=p.leg_route, tail=p.leg_tail, head=p.leg_head, cost=p.leg_cost, time=p.leg_time,
        charge=p.fixed_cost, most=1.0 * p.max_flights, lower=1.0 * lower, upper=1.0 * upper,
        change_time=p.transfer_time, change_cost=p.transfer_cost,
        change_capacity=p.transfer_capacity, leave_cost=p.unserved_cost, deadline=p.max_time,
        period=p.clock.period, hour=p.clock.hour, departure=p.departure,
        ready=np.where(p.ready == ANY_TIME, np.nan, p.ready),
        weight=np.append(p.weights, 1.0), amount=np.vstack((amounts, p.amount)),
        limits=weights[~is_bent], low=rows.low[~is_bent], high=rows.high[~is_bent],
        today=today, max_changes=int(added[0]) if len(added) else None,
    )  # fmt: skip
    m.error = error_of(m)
    return m


def file_of(bound, pieces):
    return io.BytesIO(b"".join([compressed(packed_steps([(NAME, VERSION, bound)])), *pieces]))


def prove(m, best):
    """Return a certificate's file that no plan is below `best`, or else a cheaper plan."""
    cutoff, bound = cutoff_and_bound(best, best)
    claim = claim_of(m, cutoff)
    with tempfile.TemporaryFile() as spool:
        search, prover = ProofSearch(claim.restrictions, spool), Prover(claim)
        while bound and not search.finished:
            task = search.next_task("one", 1, UNLIMITED)
            search.accept("one", prover.run(task, lambda: False), UNLIMITED)
        return search.cheaper or file_of(bound, search.steps())


def assert_proved(problem, ranges, best):
    m = model_of(problem, ranges)
    assert best * (1 - 2e-7) <= check(m, prove(m, best)) <= best
