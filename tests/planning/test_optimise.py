"""The optimisers on bare matrices, against networkx and brute force."""

from itertools import count as counting
from types import SimpleNamespace

import numpy as np
import pytest
from planning_helpers import every_choice, networkx_flow, sparse
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from quickpath_core.planning.optimise import rows, selection
from quickpath_core.planning.optimise.benefits import best_of, merge_rows
from quickpath_core.planning.optimise.bounds import Program
from quickpath_core.planning.optimise.transport import transport


def random_times(rng, points, sites):
    """On a plane, or with no geometry at all; often full of ties, and with pairs left out."""
    plane = cdist(rng.uniform(0, 50, (points, 2)), rng.uniform(0, 50, (sites, 2)))
    minutes = plane if rng.random() < 0.6 else rng.uniform(0, 60, plane.shape)
    minutes = minutes // 10 if rng.random() < 0.4 else minutes
    return np.where(minutes <= np.quantile(minutes, rng.choice([0.15, 0.4, 1])), minutes, np.inf)


def random_benefits(rng):
    minutes = random_times(rng, rng.integers(1, 150), rng.integers(6, 17))
    worth = (
        np.isfinite(minutes) if rng.random() < 0.5 else np.maximum(rng.uniform(0, 70, (len(minutes), 1)) - minutes, 0)
    )
    return worth * (rng.lognormal(size=(len(minutes), 1)) if rng.random() < 0.6 else 1.0), int(rng.integers(1, 7))


def brute_force(benefit, count):
    return -every_choice(-benefit, 0, count).sum(axis=1).min()


@pytest.mark.parametrize("seed", range(60))
def test_transport_equals_networkx(seed, monkeypatch):
    monkeypatch.setattr(rows, "ENTRIES_AT_ONCE", 100)
    rng = np.random.default_rng(seed)
    minutes = random_times(rng, rng.integers(1, 120), rng.integers(1, 14))
    people = rng.integers(1, 40, len(minutes))
    sites = minutes.shape[1]
    capacity = rng.integers(0, 2 + people.sum() * rng.choice([1, 2, 4]) // sites, sites) * (rng.random(sites) < 0.9)
    unit = rng.choice([1, 1, 1e-7 / 3, 1e5 / 3])  # people need not be whole, nor few
    flows = transport(sparse(minutes), people * unit, capacity * unit, lambda share: None)
    served = flows.facility < sites
    found = flows.people[served] / unit
    most, least = networkx_flow(minutes, people, capacity)
    assert found.sum() == pytest.approx(most, rel=1e-9)
    assert found @ minutes[flows.point[served], flows.facility[served]] == pytest.approx(least, rel=1e-8, abs=1e-6)
    np.testing.assert_allclose(np.bincount(flows.point, flows.people), people * unit, rtol=1e-9)
    assert (np.bincount(flows.facility[served], found, sites) <= capacity * (1 + 1e-9)).all()
    assert unit != 1 or (flows.people == flows.people.round()).all()


def test_one_more_person_is_served_however_many_must_move_over():
    minutes = np.full((40, 40), np.inf)
    minutes[np.arange(40), np.arange(40)] = 100
    minutes[np.arange(1, 40), np.arange(39)] = 0
    flows = transport(sparse(minutes), np.ones(40), np.ones(40), lambda share: None)
    assert flows.facility.tolist() == list(range(40))


@pytest.mark.parametrize("with_highs", [True, False])
@pytest.mark.parametrize("seed", range(50))
def test_selection_equals_brute_force(seed, with_highs, monkeypatch):
    """With a poor bound and no swapping, it is the branching or HiGHS that must find the best."""
    benefit, count = random_benefits(np.random.default_rng(seed))
    monkeypatch.setattr(rows, "ENTRIES_AT_ONCE", 200)
    monkeypatch.setattr(selection, "PROGRAM_SETS", selection.PROGRAM_SETS * with_highs)
    if seed % 3:
        monkeypatch.setattr(selection, "FIRST_STEPS", 4)
        monkeypatch.setattr(selection, "LATER_STEPS", 3)
        monkeypatch.setattr(selection, "swap", lambda benefit, sites, has_time: sites)
    found = selection.select_sites(csr_array(benefit), count, 600, lambda share: None)
    assert len(set(found.sites)) == count
    assert benefit[:, found.sites].max(axis=1).sum() == pytest.approx(found.value)
    assert found.bound == found.value == pytest.approx(brute_force(benefit, count), rel=1e-9)


@pytest.mark.parametrize("seed", range(30))
def test_a_search_that_runs_out_of_time_has_a_true_bound(seed, monkeypatch):
    benefit, count = random_benefits(np.random.default_rng(seed))
    monkeypatch.setattr(selection, "time", SimpleNamespace(monotonic=counting().__next__))
    found = selection.select_sites(csr_array(benefit), count, 4 * seed, lambda share: None)
    greedy = benefit[:, found.greedy_sites].max(axis=1).sum()
    assert greedy - 1e-9 <= found.value <= brute_force(benefit, count) + 1e-9 <= found.bound + 2e-9


@pytest.mark.parametrize("seed", range(10))
def test_merged_rows_and_the_program_keep_the_value_of_every_choice(seed):
    rng = np.random.default_rng(seed)
    benefit, count = random_benefits(rng)
    merged = merge_rows(csr_array(np.vstack([benefit, 2 * benefit])), lambda: None)
    assert merged.shape[0] <= len(benefit)
    sites = rng.permutation(benefit.shape[1])[:count]
    assert best_of(merged, sites).sum() == pytest.approx(3 * benefit[:, sites].max(axis=1).sum())
    sites, is_best = Program.of(merged).solve(count, 60)
    assert is_best and benefit[:, sites].max(axis=1).sum() == pytest.approx(brute_force(benefit, count))
