"""More users, faster code, groups, and a log in several files."""

import gzip
import json
import shutil

import numpy as np
import pytest
from pytest import approx
from scipy.io import loadmat

import smp_gui
from smp_gui.files.logs.file_sets import rotated_set
from smp_gui.files.results import export, restoring
from tests.files.logs.pools import grave, queue, responses_on, solved, traffic, write
from tests.reference import law
from tests.reference import queue as stated

TIMES, WORKS = traffic()
PATHS = np.array(["/v1.2/item/<id>", "/cart", ""])[np.searchsorted([0.2, 0.5], WORKS)]


@pytest.fixture
def log(tmp_path):
    return write(tmp_path / "access.log", TIMES, responses_on(4, TIMES, WORKS), path=PATHS, id=range(len(TIMES)))


def bursts(seed, users):
    random = np.random.default_rng(seed)
    times = np.sort(random.uniform(0, 1200, random.poisson(users * 20 * 1200)))
    times = times[(times % 60 < 15) | (random.random(len(times)) < 0.2)]
    return times, random.exponential(0.2, len(times))


def test_more_users_keep_the_length_of_a_burst_and_growth_does_not(tmp_path):
    log = write(tmp_path / "log.jsonl", *bursts(1, 1))
    right = np.mean([responses_on(6, *bursts(seed, 2)).mean() for seed in range(2, 6)])
    more, faster = (solved(log, 6, "unlimited", **{key: 2}) for key in ("users", "growth"))
    assert more.mean_response == approx(right, rel=0.15) and not grave(more)
    assert faster.mean_response < 0.65 * right and "shortens each burst" in grave(faster)


@pytest.mark.parametrize("users", [0.5, 1.3, 3])
def test_random_traffic_stays_random(log, users):
    servers = round(4.5 * users)
    found = smp_gui.solve(queue(log, servers, 4, users=users), customers=10**6)
    right = responses_on(servers, *traffic(7, 200_000, users * WORKS.sum() / TIMES[-1])).mean()
    assert (found.customers, found.mean_response) == (round(3000 * users), approx(right, rel=0.1))


def test_too_many_users_are_refused_at_once(log):
    with pytest.raises(smp_gui.ModelError, match="so many users"):
        queue(log, 4, 4, users=1e9)


def test_faster_code_and_a_sweep_over_it(log):
    points = smp_gui.sweep(queue(log, 4, 4), "queue.service.scale=0.8:1:2")
    right = [responses_on(4, TIMES, factor * WORKS).mean() for factor in (0.8, 1)]
    assert [it.mean_response for it in points] == approx(right, rel=0.005)


@pytest.mark.parametrize("rules", [{}, {"patience": law("deterministic", value=1000)}])
def test_each_group_has_its_own_measures(log, rules):
    found, responses = solved(log, 5, 4, rules=rules, split_by="path"), responses_on(5, TIMES, WORKS)
    assert list(found.groups) == ["/v1.2/item/<id>", "/cart", "(empty)"]
    for name, own in found.groups.items():
        right = responses[name.replace("(empty)", "") == PATHS]
        assert (own.customers, own.mean_response) == (len(right), approx(right.mean(), rel=0.005))
        p95 = found.estimate(f"groups.{name}.response_percentiles.95").value
        assert p95 == approx(np.quantile(right, 0.95, method="inverted_cdf"), abs=0.005)


@pytest.mark.parametrize("users", [1, 1.5])
@pytest.mark.parametrize("rules", [{"capacity": 6}, {"capacity": 8, "patience": law("deterministic", value=0.1)}])
def test_the_groups_add_up_to_the_whole(log, rules, users):
    found = smp_gui.solve(queue(log, 3, 4, rules=rules, split_by="path", users=users), customers=10**5, within=0.0505)
    groups = found.groups.values()
    assert sum(it.throughput for it in groups) == approx(found.throughput)
    assert sum(it.throughput * it.mean_wait for it in groups) == approx(found.throughput * found.mean_wait)
    for path in ("loss_probability", "served_within.0.0505"):
        shares = [it.customers * it.at(path) / found.customers for it in groups]
        assert sum(shares) == approx(found.estimate(path).value, rel=0.002) and sum(shares) > 0.005


def test_a_target_for_one_endpoint(log):
    model, own = queue(log, 1, 4, split_by="path"), PATHS == "/v1.2/item/<id>"
    right = next(count for count in range(4, 20) if np.quantile(responses_on(count, TIMES, WORKS)[own], 0.99) <= 0.3)
    assert smp_gui.size(model, "groups./v1.2/item/<id>.p99 response<=300ms").servers == right
    refused = {
        "groups./gone.mean_wait<=1": "groups start with /v1.2",
        "groups./cart.utilization<=0.5": "share the servers",
        "groups./cart.mean_response<=0.25": "service alone takes 0.29",
    }
    for target, cause in refused.items():
        with pytest.raises(smp_gui.ModelError, match=cause):
            smp_gui.size(model, target)
    with pytest.raises(smp_gui.ModelError, match="one group"):
        smp_gui.plan(model, "groups./cart.mean_wait<=1")


def test_the_rarest_groups_are_counted_as_one(log):
    found = solved(log, 5, 4, split_by="id")
    assert (len(found.groups), found.groups["(others)"].customers) == (100, 2901) and "(others)" in found.warnings[0]


def test_groups_and_the_log_are_kept_and_exported(log, tmp_path):
    found = solved(log, 5, 4, split_by="path")
    again = restoring.restored_result(json.loads(json.dumps(restoring.result_document(found))))
    assert again.to_dict() == found.to_dict()
    for suffix in (".csv", ".mat"):
        export.export_result(found, "", tmp_path / f"result{suffix}")
    assert f"groups./cart.mean_wait,{found.groups['/cart'].mean_wait}" in (tmp_path / "result.csv").read_text()
    assert loadmat(tmp_path / "result.mat", simplify_cells=True)["groups"][1]["name"] == "/cart"


@pytest.fixture
def rotated(log, tmp_path):
    lines, folder = log.read_text().splitlines(keepends=True), tmp_path / "logs [old]"
    folder.mkdir()
    (folder / "access.log.10.gz").write_bytes(gzip.compress("".join(lines[:1000]).encode()))
    (folder / "access.log.2").write_text("".join(lines[1000:2500]))
    (folder / "access.log.1").write_text("".join(lines[2500:]))
    (folder / "access.log").touch()
    (folder / "error.log").write_text("other")
    return folder


def test_a_rotated_set_is_one_log_and_moves_with_its_model(log, rotated, tmp_path):
    whole, files = solved(log, 5, 4), rotated_set(rotated / "access.log.2")
    assert len(files) == 4
    smp_gui.save(queue(files, 5, 4), rotated / "listed.json")
    smp_gui.save(queue(rotated / "access.log*", 5, 4), rotated / "starred.json")
    moved = shutil.move(rotated, tmp_path / "moved")
    for name in ("listed.json", "starred.json"):
        found = smp_gui.solve(smp_gui.load(moved / name))
        assert (found.customers, found.mean_response) == (3000, approx(whole.mean_response, rel=1e-6))
        assert found.logged.servers == 4 and "3 files were read as one log, one after another." in found.warnings


def test_files_that_do_not_belong_together_are_refused_by_name(rotated):
    first = rotated / "access.log.1"
    (rotated / "copy").write_text(first.read_text())
    (rotated / "other.csv").write_text("time,duration_s\n1,2\n3,4\n")
    (rotated / "bad").write_text(first.read_text().replace('"request_time": ', '"request_time": -', 1))
    causes = {
        "access.log.1": "twice",
        "copy": "same rows",
        "other.csv": "In other.csv",
        "bad": "In bad",
        "gone": "gone",
    }
    for name, cause in causes.items():
        with pytest.raises(smp_gui.ModelError, match=cause):
            queue([first, rotated / name], 4)


def test_a_service_by_its_median_and_p99():
    found = smp_gui.simulate(stated(200, 1, law("percentiles", median="80ms", p99="1.2s")), customers=10**6)
    assert [found.response_percentiles[it] for it in ("50", "99")] == approx([0.08, 1.2], rel=0.02)
    with pytest.raises(smp_gui.ModelError, match="less than the median"):
        stated(2, 1, law("percentiles", median=2, p99=1))
