"""The file of a batch loses no sample, and no sample gets worse."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from sdpbb import potts
from sdpbb.potts.store import Store


def record(energy, bound, status="time_limit"):
    return {"status": status, "energy": energy, "bound": bound, "seconds": 0, "states": [energy]}


def stored(path):
    return json.loads(path.read_text())["samples"]


@pytest.mark.usefixtures("a_slice_takes_a_second")
def test_a_shorter_rerun_keeps_the_better_state_and_the_better_bound(tmp_path):
    samples, path = [potts.complete(90, seed=1)], tmp_path / "b.json"
    (first,) = potts.batch(samples, 3, time_limit=60, output=path)
    (second,) = potts.batch(samples, 3, time_limit=0, output=path)
    assert second.energy == first.energy < potts.batch(samples, 3, time_limit=0)[0].energy
    assert second.bound == first.bound


def test_records_of_one_glass_are_merged_in_either_order(tmp_path):
    for order in (1, -1):
        path = tmp_path / f"{order}.json"
        stores = Store(path), Store(path)
        stores[0].records = {"open": record(-5, -9), "proved": record(-3, -3, "optimal")}
        stores[1].records = {"open": record(-4, -7), "proved": record(-3, -8)}
        for store in stores[::order]:
            store.write()
        assert stored(path) == {"open": record(-5, -7), "proved": record(-3, -3, "optimal")}


def test_batches_that_write_at_once_lose_no_sample(tmp_path):
    def work(name):
        store = Store(tmp_path / "b.json")
        for index in range(15):
            store.add(f"{name}{index}", record(0, 0))
            store.write()

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(work, "abc"))
    assert len(stored(tmp_path / "b.json")) == 45
    assert [path.name for path in tmp_path.iterdir()] == ["b.json"]
