"""Killed runs, several processes, and a Dask cluster on loopback."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import joblib
import numpy as np
import pandas as pd
import pytest

from sklearn_ecgmotif import MotifFeaturizer, compare_files, write_features


@pytest.fixture(scope="module")
def many(tmp_path_factory, cohort):
    """A folder of 480 records, and their table from one unbroken process."""
    root = tmp_path_factory.mktemp("many")
    (root / "ecgs").mkdir()
    for index in range(480):
        np.savez(
            root / "ecgs" / f"{index}.npz", ecg=cohort[0][index % 30] * (1 + index / 999), fs=100
        )
    write_features(root / "ecgs", root / "t.parquet")
    return root / "ecgs", pd.read_parquet(root / "t.parquet")


def wait_for_a_batch(folder, is_running):
    deadline = time.monotonic() + 300
    while not list(folder.glob(".*.parts/[!.]*.npz")):
        assert is_running()
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_killed_run_resumes_to_the_same_table(many, tmp_path, jobs):
    output = tmp_path / "t.parquet"
    command = [
        sys.executable,
        "-m",
        "sklearn_ecgmotif",
        "features",
        many[0],
        "-o",
        output,
        "-j",
        jobs,
    ]
    process = subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True)
    try:
        wait_for_a_batch(tmp_path, lambda: process.poll() is None)
        process.kill()
        process.communicate(timeout=60)  # the pipe closes only when the workers have gone too
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode == -signal.SIGKILL
    assert not output.exists()
    again = subprocess.run(command, capture_output=True, text=True, timeout=300, check=True)
    assert " 0/480" not in again.stderr
    assert "480/480" in again.stderr
    pd.testing.assert_frame_equal(pd.read_parquet(output), many[1], check_exact=True)
    assert os.listdir(tmp_path) == [output.name]


def test_workers_that_cannot_be_forked_give_the_same_table(many, tmp_path):
    with ThreadPoolExecutor(1) as thread:
        thread.submit(write_features, many[0], tmp_path / "t.parquet", n_jobs=2).result(300)
    pd.testing.assert_frame_equal(
        pd.read_parquet(tmp_path / "t.parquet"), many[1], check_exact=True
    )


@pytest.fixture(scope="module")
def cluster():
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as running:
        yield running


def test_a_cluster_gives_the_local_table_though_a_worker_is_killed(many, cluster, tmp_path):
    with cluster.get_client() as client:
        victim = next(iter(client.run(os.getpid).values()))
    with ThreadPoolExecutor(1) as thread:
        address = cluster.scheduler_address
        run = thread.submit(write_features, many[0], tmp_path / "t.parquet", scheduler=address)
        wait_for_a_batch(tmp_path, lambda: not run.done())
        os.kill(victim, signal.SIGKILL)
        assert not run.done()
        assert run.result(300)["ok"] == 480
    pd.testing.assert_frame_equal(
        pd.read_parquet(tmp_path / "t.parquet"), many[1], check_exact=True
    )


def test_an_estimator_runs_on_the_cluster_through_joblib(folder, cluster):
    from distributed import get_task_stream

    paths, featurizer = sorted(folder.glob("*.hea")), MotifFeaturizer(features="compact")
    expected = featurizer.fit_transform(paths)
    with cluster.get_client(), get_task_stream() as tasks, joblib.parallel_config(backend="dask"):
        np.testing.assert_array_equal(
            featurizer.set_params(n_jobs=-1).fit_transform(paths), expected
        )
    assert tasks.data


def test_a_comparison_runs_on_the_cluster(folder, cluster, tmp_path):
    given = {
        "labels": folder.parent / "labels.csv",
        "features": "compact",
        "n_splits": 2,
        "n_repeats": 1,
    }
    local = compare_files(folder, output=tmp_path / "a", **given)
    remote = compare_files(
        folder, output=tmp_path / "b", scheduler=cluster.scheduler_address, **given
    )
    pd.testing.assert_frame_equal(remote.scores, local.scores)
