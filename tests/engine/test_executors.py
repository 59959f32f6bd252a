"""The same matrix from threads, processes and a real Dask cluster on loopback."""

import multiprocessing
import os
import signal
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import quickpath_core as qp
from quickpath_core.exact.routing import matrix
from quickpath_core.runtime import workers
from quickpath_core.sample import valley_town


@pytest.fixture(scope="module")
def job():
    town = valley_town()
    net = qp.Network(town.roads, max_move_m=1000, **town.options)
    points = np.random.default_rng(0).uniform(town.roads.total_bounds[:2], town.roads.total_bounds[2:], (250, 2))
    return net, points[:50], points[50:]


@pytest.fixture(autouse=True)
def many_tasks(monkeypatch):
    monkeypatch.setattr(matrix, "SOURCES_PER_TASK", 1)
    monkeypatch.setattr(workers, "TASKS_IN_FLIGHT", 8)


def check_same(job, executor, **options):
    net, origins, destinations = job
    result = net.matrix(origins, destinations, executor=executor, **options)
    net.progress = None
    pd.testing.assert_frame_equal(result, net.matrix(origins, destinations, **options), rtol=1e-12, atol=0)


def count_unpacking():
    """In a worker: count the files that it reads."""
    read = workers._read
    workers.files_read = []
    workers._read = lambda file: workers.files_read.append(file) or read(file)


def files_read():
    return workers.files_read


def pool(size, **options):
    return ProcessPoolExecutor(size, mp_context=multiprocessing.get_context("spawn"), **options)


def test_threads(job):
    with ThreadPoolExecutor(2) as executor:
        check_same(job, executor)
        check_same(job, executor, nearest=2)


def test_a_process_gets_the_network_and_the_targets_once(job):
    with pool(1, initializer=count_unpacking) as executor:
        check_same(job, executor)
        assert len(executor.submit(files_read).result()) == 2


def test_workers_that_cannot_see_our_files_get_the_values_themselves(job, monkeypatch, tmp_path):
    monkeypatch.setattr(workers._Processes, "_send", lambda self, shared: str(tmp_path / "elsewhere"))
    with pool(2) as executor:
        check_same((job[0], job[1][:9], job[2][:20]), executor, nearest=3)


@pytest.mark.parametrize("sees_folder", [True, False])
def test_a_packed_result_comes_back_by_a_file_if_the_worker_sees_the_folder(tmp_path, monkeypatch, sees_folder):
    shared = workers.Shared({"cost": np.arange(3.0)}, dict, dict)
    read = workers._read
    files = []
    monkeypatch.setattr(workers, "_read", lambda file: files.append(file) or read(file))
    monkeypatch.setattr(workers._Processes, "_send", lambda self, shared: shared.value)
    with pool(1) as executor:
        processes = workers._Processes(executor, str(tmp_path if sees_folder else tmp_path / "elsewhere"))
        (result,) = processes.map(dict, shared, [()], lambda: None)
    assert result["cost"].tolist() == [0, 1, 2]
    assert len(files) == sees_folder
    assert not list(tmp_path.iterdir())


def cluster_of(size):
    options = {"n_workers": size, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    return LocalCluster(**options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"})


@pytest.mark.unix("the clock that Dask uses on Windows never settles under Wine")
def test_dask_waits_for_a_slow_task_and_hands_on_a_tasks_own_timeout():
    def slow(value):
        time.sleep(0.6)
        return value

    def timed_out(value):
        raise TimeoutError("the task's own")

    shared = workers.Shared(7, pack=lambda value: {"value": np.array(value)}, unpack=lambda arrays: arrays["value"])
    with cluster_of(1) as cluster, Client(cluster) as client, ExitStack() as cleanup:
        dask = workers.workers_for(client, cleanup)
        assert list(dask.map(slow, shared, [()], lambda: None)) == [7]
        with pytest.raises(TimeoutError, match="the task's own"):
            list(dask.map(timed_out, shared, [()], lambda: None))


@pytest.mark.parametrize("size", [2, 1])
@pytest.mark.parametrize("moment", [0.3, 0.6], ids=["before the table is sent", "while searching"])
@pytest.mark.unix("kills with SIGKILL")
def test_dask_also_when_a_worker_is_killed_midway(job, size, moment):
    with cluster_of(size) as cluster, Client(cluster) as client:
        check_same(job, client)
        victims = list(client.run(os.getpid).values())[:1]

        def kill_midway(fraction, message):
            if fraction > moment and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        job[0].progress = kill_midway
        check_same(job, client)
        assert not victims
