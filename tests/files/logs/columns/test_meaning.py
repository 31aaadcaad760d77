"""No silent misread: each file gives the traffic that it was made from, or asks."""

import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx

import smp_gui
from smp_gui import ModelError
from smp_gui.cli.main import main
from smp_gui.files.logs.traces import TraceFile
from tests.files.logs.writing import DURATIONS, REQUESTS, START, TIMES, said, station, table, text

LAW = {"type": "exponential", "mean": 0.1}
COUNTS = np.random.default_rng(2).integers(2000, 4000, 30)
MINUTES = [START + timedelta(minutes=count) for count in range(30)]
STAMPS = [f"{it:%F %T}" for it in MINUTES]


def trace(folder, contents, durations=False, column=None):
    (folder / "log.csv").write_text(contents)
    return TraceFile(folder / "log.csv").read(column, durations)


def prometheus(metric, values):
    samples = [[it.timestamp(), str(value)] for it, value in zip(MINUTES, values)]
    return json.dumps(
        {"status": "success", "data": {"resultType": "matrix", "result": [{"metric": metric, "values": samples}]}}
    )


@pytest.mark.parametrize(
    ("contents", "options"),
    [
        (table(["Time", "requests"], zip(STAMPS, COUNTS)), {}),
        (table(["Time", "requests"], zip(STAMPS, COUNTS)), {"column": "Time"}),
        (table(["Time", "requests"], zip(STAMPS[::-1], COUNTS[::-1])), {}),
        (table(["minute", "count"], enumerate(COUNTS)), {}),
        (table(["Date", "Hour", "Minute", "Calls"], (("2026-03-11", 9, *it) for it in enumerate(COUNTS))), {}),
        (
            table(
                ["Date", "Interval", "Calls"],
                (("2026-03-11", f"09:{i:02}-09:{i + 1:02}", n) for i, n in enumerate(COUNTS)),
            ),
            {},
        ),
        (table(["Time", "Tickets", "Error rate"], zip(STAMPS, COUNTS, COUNTS / 1e5)), {}),
        (
            table(
                ["Interval", "Calls Offered", "Calls Answered", "AHT"],
                ((f"{t:%H:%M}", n, 9, "0:03:12") for t, n in zip(MINUTES, COUNTS)),
            ),
            {},
        ),
        (table(["Time", "sum(rate(http_requests_total[5m]))"], zip(STAMPS, COUNTS / 60)), {}),
        (table(["Time", "increase(http_requests_total[5m])"], zip(STAMPS, COUNTS * 5)), {}),
        (table(["Time", "sum(rate(x[5m])) * 60"], zip(STAMPS, COUNTS)), {}),
        (table(["Time", "requests per minute"], zip(STAMPS, COUNTS)), {}),
        ("sep=,\n" + table(["Time", "api"], zip(STAMPS, (f"{n / 60_000}K req/s" for n in COUNTS))), {}),
        (table(["Time", "pod", "count"], ((t, pod, n / 2) for t, n in zip(STAMPS, COUNTS) for pod in "ab")), {}),
        (table(["Time", "api"], zip(STAMPS, COUNTS)), {"holds": "counts"}),
        (prometheus({"job": "api"}, COUNTS / 60), {"holds": "rates"}),
        (
            table(
                ["Timestamp", "User Count", "Type", "Name", "Requests/s", "50%", "95%"],
                (
                    (int(t.timestamp()), 9, "", name, n / 60, "N/A", 5)
                    for t, n in zip(MINUTES, COUNTS)
                    for name in ("/", "Aggregated")
                ),
            ),
            {},
        ),
    ],
)
def test_rows_by_interval_are_a_profile(tmp_path, contents, options):
    profile = station(tmp_path, contents, service=LAW, **options).arrivals
    assert_allclose(profile.levels, COUNTS / 60)
    assert_allclose(np.diff(profile.steps), 60)


def test_a_counter_is_differenced_across_a_restart(tmp_path):
    totals = np.cumsum(COUNTS)
    totals[20:] -= totals[19]
    found = station(tmp_path, prometheus({"__name__": "http_requests_total"}, totals), service=LAW)
    assert_allclose(found.arrivals.levels, COUNTS[1:] / 60)


def test_missing_intervals_are_empty(tmp_path):
    rows = [row for index, row in enumerate(zip(STAMPS, COUNTS)) if index % 3 != 1]
    found = station(tmp_path, table(["_time", "count"], rows), service=LAW)
    assert found.arrivals.customers == approx(sum(count for _, count in rows))
    assert found.arrivals.levels[:3] * 60 == approx([COUNTS[0], 0, COUNTS[2]])


def test_a_fit_to_counts_has_their_rate(tmp_path):
    times = trace(tmp_path, table(["Time", "requests"], zip(STAMPS, COUNTS))).values
    assert len(times) / times[-1] == approx(COUNTS.mean() / 60, rel=0.02)


def test_a_steady_load_test_is_no_profile(tmp_path):
    found = station(tmp_path, table(["time", "bytes", "retries", "latency_ms"], ((t, 9, 0, 5) for t in STAMPS)))
    assert_allclose(found.arrivals.times, np.arange(30) * 60)


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("Call Start,Agent,Talk", lambda r: f"{r.iso},{1000 + r.i % 7},{timedelta(seconds=r.s)}"),
        ("time,status,value", lambda r: f"{r.iso},200,{r.s}"),
        (",time,value", lambda r: f"{r.i},{r.iso},{r.s}"),
        ("", lambda r: f"{r.i},{r.iso},{(200, 404)[r.i % 2]},{r.s}"),
        ("time,service_id,queue_duration,duration", lambda r: f"{r.iso},{r.i % 4},0.5,{r.s}"),
        ("time,dns_latency_ms,total_ms", lambda r: f"{r.iso},3,{r.s}s"),
        ("Call Start,Wait (s),Talk (ms),Wrap (s)", lambda r: f"{r.iso},9,{r.ms - 2},0.002"),
        ("time,elapsed", lambda r: f"{r.iso},PT{r.s}S"),
    ],
)
def test_ids_statuses_and_indices_are_no_durations(tmp_path, header, line):
    assert_allclose(trace(tmp_path, text(header, line), True).values, DURATIONS)
    assert_allclose(station(tmp_path, text(header, line)).arrivals.durations, DURATIONS)


@pytest.mark.parametrize(
    ("contents", "service", "message"),
    [
        (table(["Time", "api"], zip(STAMPS, COUNTS)), LAW, "'api' may say how many.*--holds counts or rates"),
        (table(["Time", "requests"], zip(STAMPS, COUNTS)), None, "counts by interval.*Give the service a law"),
        (text("x", lambda r: r.s), LAW, "'x' rise and fall.*--holds gaps or stamps"),
        (text("time,latency", lambda r: f"{r.iso},{r.ms}"), None, "'latency' names no unit.*--unit ms"),
        (text("time,agent,status", lambda r: f"{r.iso},7,200"), None, "that of the durations.*--column"),
        (text("time,app_duration,duration", lambda r: f"{r.iso},1,2"), None, "'app_duration' or 'duration'.*--column"),
        (text("time,talk time", lambda r: f"{r.iso},3:35"), None, "Line 2, column 2.*--unit min or s"),
        (text("start,end", lambda r: f"{r.end},{r.start}"), None, "row 2 of the file, 'end' lies before 'start'"),
        ("t\n01/02/2024 10:00\n02/02/2024 10:00\n", LAW, "--dates day-first or month-first"),
    ],
)
def test_a_doubt_names_the_column_and_the_option(tmp_path, contents, service, message):
    with pytest.raises(ModelError, match=message):
        station(tmp_path, contents, service=service)


@pytest.mark.parametrize(
    "header", ["Submit,Start,End", "arrived,answered,ended", "Arrival Time,Service Start,Service End"]
)
def test_a_logged_wait_is_neither_in_the_arrival_nor_in_the_service(tmp_path, header):
    found = station(
        tmp_path,
        text(
            header, lambda r: f"{r.start},{r.start + timedelta(seconds=r.i % 5)},{r.end + timedelta(seconds=r.i % 5)}"
        ),
    )
    assert_allclose([found.arrivals.times, found.arrivals.durations], [TIMES, DURATIONS], atol=2e-6)


@pytest.mark.parametrize("form", ["%H", "%I %p"])
def test_counts_by_day_and_hour(tmp_path, form):
    hours = [START + timedelta(hours=count) for count in range(30)]
    found = station(
        tmp_path,
        table(["Date", "Hour", "Calls"], ((f"{t:%F}", t.strftime(form), n) for t, n in zip(hours, COUNTS))),
        service=LAW,
    )
    assert_allclose(found.arrivals.levels, COUNTS / 3600)


def test_what_may_mislead_is_said(tmp_path):
    assert "start of service" in said(station(tmp_path, text("Answered At,Handle (s)", lambda r: f"{r.iso},{r.s}")))
    twice = text("time,responseTime", lambda r: f"{r.iso},\n{r.iso},{r.ms}")
    assert "Only 50% of the rows" in said(station(tmp_path, twice, service=LAW))


def test_a_unit_may_be_stated_assumed_or_a_time(tmp_path):
    contents = text("time,tokens", lambda r: f"{r.iso},{r.ms}")
    assert_allclose(
        station(tmp_path, contents, service={"type": "log", "unit": "2ms"}).arrivals.durations, 2 * DURATIONS
    )
    unnamed = contents.replace("tokens", "ticks")
    assert "'ticks' names no unit, and was read in seconds" in said(station(tmp_path, unnamed, servers=100))
    clocks = text("time,talk time", lambda r: f"{r.iso},3:35")
    assert station(tmp_path, clocks, service={"type": "log", "unit": "s"}).service.mean == 215
    assert station(tmp_path, clocks.replace("talk time", "Duration (mm:ss)")).service.mean == 215


def test_fit_keeps_the_files_unit_and_names_it_until_one_is_stated(tmp_path, capsys):
    (path := tmp_path / "log.csv").write_text(text("time,duration_ms", lambda r: f"{r.iso},{r.ms}"))
    assert main(["fit", str(path), "--durations"]) == 0
    own, words = capsys.readouterr()
    assert np.mean(json.loads(own)["samples"]) == approx(1000 * DURATIONS.mean())
    assert "column 'duration_ms', and in ms" in words
    assert np.mean(smp_gui.fit(path, durations=True, unit="ms")["samples"]) == approx(DURATIONS.mean())


def test_gaps_by_name_or_as_stated(tmp_path):
    gaps = np.diff(TIMES, prepend=0)
    named = station(tmp_path, table(["time_since_last_ms", "service"], zip(1000 * gaps, DURATIONS)))
    stated = station(tmp_path, table(["x", "service"], zip(gaps, DURATIONS)), holds="gaps")
    assert_allclose([named.arrivals.times, stated.arrivals.times], [TIMES, TIMES], atol=1e-9)


def test_ties_stay_where_they_are_batches(tmp_path):
    contents = text("time", lambda r: f"{r.start:%F %T}")
    assert [station(tmp_path, contents, service=LAW, holds=it).arrivals.tick for it in ("", "batches")] == [1, 0]


DAYS = np.cumsum(np.random.default_rng(3).integers(1, 9000, 90))
MOMENTS = [datetime(2026, 3, 11, 9) + timedelta(seconds=int(it)) for it in DAYS]


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("time", "%y-%m-%d %H:%M:%S"),
        ("time", "%d-%m-%y %H:%M:%S"),
        ("time", "%m/%d/%y %I:%M:%S %p"),
        ("time", "%H%M%S"),
        ("date,time", "%Y%m%d,%H%M%S"),
        ("date,agent,entry", "%y%m%d,7,%H:%M:%S"),
        ("time,agent,date", "%H:%M:%S,7,%Y-%m-%d"),
        ("Date,Hour,Minute,Second", "%Y-%m-%d,%H,%M,%S"),
        ("着信日時", "%Y年%m月%d日 %H時%M分%S秒"),
        ("day,time", "%j,%H:%M:%S"),
        ("day,time", "%A,%H:%M:%S"),
    ],
)
def test_days_and_times_of_day(tmp_path, header, form):
    found = trace(tmp_path, "".join(f"{it}\n" for it in [header, *(it.strftime(form) for it in MOMENTS)]))
    assert_allclose(found.values, DAYS - DAYS[0])


@pytest.mark.parametrize("stated", [False, True])
@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("Europe/Berlin", (3, 28, 22)),
        ("Europe/Berlin", (10, 24, 22)),
        ("America/Chicago", (3, 8, 4)),
        ("America/Chicago", (11, 1, 4)),
    ],
)
def test_local_time_across_a_change_of_the_clocks(tmp_path, zone, day, stated):
    seconds = np.cumsum(np.random.default_rng(4).integers(1, 200, 250))
    starts = [datetime(2026, *day, tzinfo=UTC) + timedelta(seconds=int(it)) for it in seconds]
    rows = [
        [f"{(it + timedelta(seconds=after)).astimezone(ZoneInfo(zone)):%F %T}" for after in (0, 600)] for it in starts
    ]
    found = station(tmp_path, table(["start", "end"], rows), zone=zone * stated)
    assert_allclose([found.arrivals.times, found.arrivals.durations], [seconds - seconds[0], [600] * 250])
    assert ("clocks were changed" in said(found)) != stated


def test_utc_on_such_a_night_is_left_alone_and_a_sorted_double_hour_is_asked_about(tmp_path):
    moments = [datetime(2026, 10, 24, 22, tzinfo=UTC) + timedelta(seconds=20 * it + it % 7) for it in range(1200)]
    assert not said(station(tmp_path, table(["time"], ([f"{it:%F %T}"] for it in moments)), service=LAW))
    local = table(["time"], sorted([f"{it.astimezone(ZoneInfo('Europe/Berlin')):%F %T}"] for it in moments))
    with pytest.raises(ModelError, match=r"2026-10-25 02:00 may be two hours.*--zone"):
        station(tmp_path, local, service=LAW)
    assert station(tmp_path, local, service=LAW, zone="Europe/Berlin").arrivals.span == approx(24_000, abs=30)


def test_filters_hours_and_growth(tmp_path):
    contents = text("time,path,duration_ms", lambda r: f"{r.iso},{r.path},{r.ms}")
    found = station(tmp_path, contents, where={"Path": "/it*"}, growth=2, **{"from": "10 s", "to": "0.5min"})
    wanted = np.array([r.path == "/item" for r in REQUESTS]) & (TIMES >= 10) & (TIMES < 30)
    ((times, durations, _),) = found.arrivals.draw(None)
    assert_allclose([times, durations], [(TIMES[wanted] - TIMES[wanted][0]) / 2, DURATIONS[wanted]])
    with pytest.raises(ModelError, match=r"No row has '/x' in 'path'\. That column starts with '/cart', '/item'"):
        station(tmp_path, contents, where={"path": "/x"})
    with pytest.raises(ModelError, match="outside the log"):
        station(tmp_path, contents, **{"from": "1h"})


NAMES = ["time", "start", "end", "duration", "count", "rate", "day", "gap", "id", "x", "timeStamp", "elapsed"]
CELLS = ["", "0", "1", "-3", "2.5", "1e308", "93005", "1773219600", "10:30", "0:03:12", "5ms", "1K", "Mon", "NaN", "a"]
CELLS += ["2026-03-29", "2026-03-29 02:30:00", "9999-12-31T23:59:59Z", "0001-01-01", "13/01/24", "20260329"]


@given(
    st.lists(st.sampled_from(NAMES), min_size=1, max_size=3, unique=True),
    st.lists(st.lists(st.sampled_from(CELLS), min_size=3, max_size=3), min_size=1, max_size=6),
    st.sampled_from(["", "gaps", "counts", "totals"]),
    st.sampled_from([None, LAW]),
)
def test_any_table_gives_traffic_or_a_message(tmp_path_factory, header, rows, holds, service):
    contents = table(header, (row[: len(header)] for row in rows))
    try:
        found = station(tmp_path_factory.mktemp("log"), contents, holds=holds, service=service)
    except ModelError as error:
        assert str(error)[-1] in ".?"
    else:
        assert 0 < found.arrivals.mean < np.inf
        assert 0 < found.service.mean < np.inf
