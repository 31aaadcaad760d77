"""Each fault of a model of events is named, with its field."""

import pytest

import smp_gui
from smp_gui import ModelError
from tests.events.models import document, down, event, solved, up

MM1 = up(1), down(2)
SWITCHED = {"a": {"values": ["off", "on"]}, "b": {"values": ["on", "off", "broken"]}}


@pytest.mark.parametrize(
    ("events", "more", "says", "place"),
    [
        ((up(1), down(2, None)), {}, "down takes n to -1, below its min of 0, where n = 0", ("events", 1, "set")),
        ((up(1), down(2)), {"variables": {"n": {"max": 7}}}, "up takes n to 8, above its max", ("events", 0, "set")),
        ((up(1, k="n"), down(2)), {"variables": {"k": {"max": 50}}}, "up takes k to 51, above", ("events", 0, "set")),
        ((up(1, by=0.5), down(2)), {}, "0.5, which is no whole number", ("events", 0, "set")),
        ((up("7000.5 - n"), down("n")), {}, r"up is negative \(-0.5\) where n = 7001", ("events", 0, "rate")),
        ((up("5 - log(n + 1)"), down(9)), {}, "up is negative .* n = 148", ("events", 0, "rate")),
        ((up("1 / n"), down(2)), {}, "up is inf, which is no usable number, where n = 0", ("events", 0, "rate")),
        ((up("sqrt(n - 1)"), down("n")), {}, "up is nan", ("events", 0, "rate")),
        ((up("lamda"), down(2)), {"lambda": 1}, "'lamda' is not known; did you mean lambda", ("events", 0, "rate")),
        ((up(""), down(2)), {}, "rate of the event up is missing", ("events", 0, "rate")),
        ((up(1), down(2, "n = 0")), {}, "event down is 'n = 0': write ==", ("events", 1, "when")),
        ((up(1), down(2, "n > 0 and n < 9")), {}, "write && for and", ("events", 1, "when")),
        ((up(1), down(2, "n > (0")), {}, "not closed", ("events", 1, "when")),
        ((up("__import__('os')"), down(2)), {}, "'__import__' is no function", ("events", 0, "rate")),
        ((up("sum([1 2])"), down(2)), {}, "no matrix", ("events", 0, "rate")),
        ((up("min(n)"), down(2)), {}, "min takes 2 arguments, not 1", ("events", 0, "rate")),
        ((up("(" * 40 + "1" + ")" * 40), down(2)), {}, "nest 33 deep", ("events", 0, "rate")),
        ((up("+".join("1" * 300)), down(2)), {}, "nest 299 deep; the limit is 200", ("events", 0, "rate")),
        ((up("-" * 300 + "1"), down(2)), {}, "nest", ("events", 0, "rate")),
        ((up("1 " * 3000), down(2)), {}, "characters; the limit is 5,000", ("events", 0, "rate")),
        ((event("up", 1, N="n + 1"),), {}, "'N' is not a variable.*did you mean 'n'", ("events", 0, "set")),
        ((up(1), up(2)), {}, "Event 2 is called up", ("events", 1, "name")),
        ((up(1, each={"k": {"min": 1, "max": 1e9}}),), {}, "1,000,000,000 copies", ("events", 0, "each")),
        ((up(1, each={"n": {"min": 1, "max": 2}}),), {}, "n cannot name an index", ("events", 0, "each")),
        (MM1, {"variables": {"m": {}}}, "Neither n nor m has a max", ("variables", 1, "max")),
        (MM1, {"variables": {"m": {"max": "c / 2"}}, "c": 3}, "whole number, not 1.5", ("variables", 1, "max")),
        (MM1, {"variables": {"m": {"min": 3, "max": 2}}}, "below its min", ("variables", 1, "max")),
        (MM1, {"variables": {"m": {"max": "n"}}}, "'n' is not known", ("variables", 1, "max")),
        (MM1, {"variables": {"m": {"max": 2, "start": 3}}}, "outside", ("variables", 1, "start")),
        (MM1, {"variables": {"c": {"max": 2}}, "c": 3}, "names something else", ("variables", 1, "name")),
        (MM1, {"variables": {"end": {"max": 2}}}, "cannot name a variable", ("variables", 1, "name")),
        (MM1, {"variables": {"m": {"values": ["x", "x"]}}}, "needs a name", ("variables", 1, "values")),
        ((up(1, "a == broken"),), {"variables": SWITCHED}, "broken is no value of a", ("events", 0, "when")),
        ((up("1 + on"),), {"variables": SWITCHED}, "value of several variables", ("events", 0, "rate")),
        (MM1, {"measures": {"m": "n + 1"}}, r"write mean\(n\)", ("measures", "m")),
        (MM1, {"measures": {"m": "later", "later": "1"}}, "only the measures before it", ("measures", "m")),
        (MM1, {"measures": {"m": "rate(upp)"}}, "no event 'upp'; did you mean up", ("measures", "m")),
        (MM1, {"measures": {"m": "mean(1 / n)"}}, "comes to inf where n = 0", ("measures", "m")),
        (MM1, {"measures": {"m": "mean(3^n)"}}, "comes to inf", ("measures", "m")),
        (MM1, {"measures": {"m": "1 / prob(n < 0)"}}, "comes to inf", ("measures", "m")),
        (MM1, {"measures": {"m": "wait(n, 1)"}}, "wait takes 3 arguments", ("measures", "m")),
        (MM1, {"measures": {"m": "wait(n, 1, 100)"}}, "percentile must lie", ("measures", "m")),
        (MM1, {"measures": {"m": "wait(n / 2, 1, 90)"}}, "whole customers", ("measures", "m")),
        (MM1, {"measures": {"m": "wait(3, 1, 90)"}}, "nobody arrives", ("measures", "m")),
        (MM1, {"a": "b + 1", "b": "2 * a"}, "in a circle", ()),
        (MM1, {"variables": {"n": {"max": 1e9}}}, "1,000,000,001 values of n", ()),
        ((up("1 + (n > 1e12)"), down(3)), {}, "before the events repeat; the limit is 200,000", ()),
        ((*MM1, event("turn", 1, m="mod(m + 1, 1e9)")), {"variables": {"m": {"max": 1e9}}}, "phases; the limit", ()),
        ((up(1, m="n"), down(2)), {"variables": {"m": {"max": 9000}}}, "at least .* entries", ()),
        (MM1, {"variables": {f"m{k}": {"max": 9} for k in range(30)}}, "combinations", ()),
    ],
)
def test_a_fault_is_named_at_its_field(events, more, says, place):
    with pytest.raises(ModelError, match=says) as refusal:
        solved(*events, **more)
    assert refusal.value.place == place


def test_a_fault_in_a_state_that_is_never_reached_is_none():
    result = solved(up("3 - n"), down("1 / n"), event("odd", "-1", "n > 3"))
    assert result.mean_level == pytest.approx((3 + 2 * 12 + 3 * 36) / 52, rel=1e-12)


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ({"A": {"0": [[1]]}}, "'A' belongs to a chain of blocks"),
        ({"servers": 2}, "'servers' belongs to a chain of blocks"),
        ({"time": "discrete"}, "cannot be discrete"),
        ({"variables": ["n"]}, "must be an object"),
        ({"variables": {}}, "no variable"),
        ({"variables": {"n": {"maximum": 3}}}, "did you mean 'max'"),
        ({"variables": {"n": {"values": "ab"}}}, "list of names"),
        ({"events": {"up": {}}}, "must be a list"),
        ({"events": [{"name": "up", "rate": [1]}]}, "neither a number nor a formula"),
        ({"events": [{"name": "up", "rate": 1, "guard": "n"}]}, "not a key of event 1"),
        ({"events": [{"name": "up", "rate": 1, "set": "n + 1"}]}, "must be an object"),
        ({"measures": ["mean(n)"]}, "must be an object"),
    ],
)
def test_a_malformed_file_is_refused_by_its_key(change, says):
    with pytest.raises(ModelError, match=says):
        smp_gui.parse(document(*MM1) | change)
