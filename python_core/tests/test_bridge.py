"""The contract with R: what a request may hold, and how a reply counts."""

import pickle
from dataclasses import dataclass
from typing import Annotated, get_args, get_type_hints

import numpy as np
import pytest

from bngsa.bridge import answer, replies, wire
from bngsa.bridge.fields import Number, nest, read, read_one_of
from bngsa.bridge.queries import QueryFields
from bngsa.networks.query import Compound, ExpectedValue, Formula, Likelihood, Query
from bngsa.support.arrays import Floats, Ints
from bngsa.support.codes import SkipReason
from bngsa.support.details import CaveatDetails, Details
from bngsa.support.errors import EvidenceError, InputError, NoVarianceError, TooLargeError
from bngsa.support.results import Result


def query_fields(*tokens):
    """Each token is a word, or a word with its positions and perhaps its numbers."""
    tokens = [(token,) if isinstance(token, str) else token for token in tokens]
    positions = [token[1] if len(token) > 1 else [] for token in tokens]
    numbers = [token[2] if len(token) > 2 else [] for token in tokens]
    return {
        "words": [token[0] for token in tokens],
        "position_counts": [len(x) for x in positions],
        "positions": np.array([x for part in positions for x in part], dtype=int),
        "number_counts": [len(x) for x in numbers],
        "numbers": np.array([x for part in numbers for x in part], dtype=float),
    }


def read_queries(*tokens):
    return read(QueryFields, wire.decode(wire.encode(query_fields(*tokens))), "queries").build()


# P(B = its first level) in A -> B, with the row of A uncertain.
REQUEST = {
    "verb.kind": "sobol",
    "verb.uncertainty.1.kind": "dirichlet",
    "verb.uncertainty.1.values": 9.0,
    "verb.uncertainty.1.nodes": 1,
    "verb.seed": 1,
    "verb.method": "exact",
    "verb.shapley": False,
    "network.levels": [2, 2],
    "network.parent_counts": [0, 1],
    "network.parents": [1],
    "network.sizes": [2, 4],
    "network.entries": [0.4, 0.6, 0.2, 0.8, 0.7, 0.3],
    **{f"queries.{k}": x for k, x in query_fields("query", "term", ("event", [2, 1])).items()},
    "settings.tolerance": 0.01,
    "settings.max_memory": 1,
    "settings.backend": "numpy",
    "settings.device": "cpu",
    "settings.threads": 1,
    "settings.workers": 0,
}


def reply_to(changes):
    request = {name: x for name, x in (REQUEST | changes).items() if x is not None}
    return wire.decode(answer(wire.encode(request)))


def test_positions_count_from_one_in_both_directions():
    reply = reply_to({})
    assert reply["1.details.probability"] == pytest.approx(0.4 * 0.2 + 0.6 * 0.7)
    assert reply["1.details.variance"] == pytest.approx((0.7 - 0.2) ** 2 * 0.4 * 0.6 / (9 + 1))
    assert reply["1.columns.node"].tolist() == [1]
    assert reply["1.columns.row"].tolist() == [1]
    assert reply["1.columns.whole_row"].dtype == bool


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"verb.kind": "sobel"}, "`request.verb.kind` is 'sobel'"),
        ({"verb.shapley": None, "verb.shapely": True}, "`request.verb.shapely` is no field"),
        ({"verb.shapley": None}, "`request.verb.shapley` is missing"),
        ({"verb.shapley": 1}, "`request.verb.shapley` must hold TRUE or FALSE"),
        ({"verb.shapley": [True, False]}, "must be one value, and not 2"),
        ({"verb.method": "exakt"}, "`request.verb.method` is 'exakt'"),
        ({"verb.seed": 1.5}, "`request.verb.seed` must be a count"),
        ({"verb.uncertainty.1.kind": "guess"}, "`request.verb.uncertainty.1.kind` is 'guess'"),
        ({"verb.uncertainty.3.kind": "beta"}, "`request.verb.uncertainty.2` is missing"),
        ({"verb.uncertainty.1.nodes": 0}, "must hold positions from 1"),
        ({"verb.uncertainty.1.nodes": wire.NA_INTEGER}, "and no NA"),
        ({"verb.uncertainty.1.nodes": 1.0}, "must hold integers"),
        ({"verb.uncertainty.1.nodes": [1, 2]}, "`values` has the length 1, and not 2"),
        ({"network.entries": [0.4, 0.6]}, "`entries` has the length 2, and not 6"),
        ({"settings.tolerance": "low"}, "`request.settings.tolerance` must hold numbers"),
        ({"settings": 1}, "`settings` is both a vector and a list"),
        ({name: None for name in REQUEST if name.startswith("queries")}, "needs `queries`"),
    ],
)
def test_a_request_that_does_not_fit_is_an_internal_error(changes, complaint):
    reply = reply_to(changes)
    assert reply["failure.error.kind"] == ["internal"]
    assert complaint in reply["failure.error.message"][0]


def test_the_bridge_returns_any_failure_as_data():
    reply = reply_to({"network.parents": [7]})
    assert reply["failure.error.kind"] == ["internal"]


def test_a_faulty_network_fails_the_request_and_a_faulty_query_only_itself():
    reply = reply_to({"network.entries": [0.4, 0.6, 0.2, 0.8, 0.7, 0.7]})
    assert reply["failure.error.code"] == ["row_sum"]
    assert (reply["failure.details.node"], reply["failure.details.row"]) == (2, 2)

    term = ("query", "term", ("event", [2, 1]))
    queries = query_fields(*term, ("number", [], [0]), "/", *term)
    reply = reply_to({f"queries.{name}": x for name, x in queries.items()})
    assert reply["1.error.code"] == ["divides_by_zero"]
    assert reply["2.details.probability"] == pytest.approx(0.5)


def test_each_word_of_a_query_is_read():
    event = ("event", [3, 1, 2, 2, 3, 2])
    formula = ["formula", ("is", [1, 1, 3]), ("not", [], [1]), ("is", [2, 2]), ("or", [], [2])]
    valued = ["term", ("expected_value", [1], [5, 7]), event, ("likelihood", [4], [0.1, 0.9])]
    first, second, third, again = read_queries(
        *("query", *valued, ("do", [5, 2, 6, 1])),
        *("query", "term", *formula, *formula, ("number", [], [2.5]), "*", "log"),
        *("query", "term", ("whole_node", [2])),
        *("query", "term", ("whole_node", [2])),
    )
    findings = [Formula([(2, [0, 1]), (1, [1]), ("and", 2)]), {3: Likelihood([0.1, 0.9])}]
    assert first == Query(ExpectedValue(0, [5, 7]), findings, {4: 1, 5: 0})
    either = Formula([(0, [0, 2]), ("not", 1), (1, [1]), ("or", 2)])
    assert second == Compound([Query(either, [either], {}), 2.5, "*", "log"])
    assert third == Query(1, [], {})
    assert again is third


@pytest.mark.parametrize(
    "tokens",
    [
        ["term", ("whole_node", [1])],
        ["query"],
        ["query", "term"],
        ["query", "term", ("likelihood", [1], [1, 2])],
        ["query", "term", ("whole_node", [1]), "exp"],
        ["query", "term", ("whole_node", [1, 2])],
        ["query", "term", ("event", [1, 2, 3])],
        ["query", "number"],
    ],
)
def test_a_query_outside_the_grammar_is_refused(tokens):
    with pytest.raises(wire.WireError):
        read_queries(*tokens)


def _read_layer(received, path):
    return read_one_of({"layer": _Layer}, received, path)


@dataclass(frozen=True)
class _Layer:
    weight: Number
    prior: list[Annotated[object, _read_layer]] | None


def test_a_dataclass_may_hold_others_of_its_kind():
    vectors = {"weight": 1.0, "prior.1.kind": "layer", "prior.1.weight": 2.0}
    tree = nest(wire.decode(wire.encode(vectors)))
    assert read(_Layer, tree, "statement") == _Layer(1.0, [_Layer(2.0, None)])


def test_a_reply_shifts_positions_alone_and_names_reasons():
    columns = {
        "level": np.array([-1, 0]),
        "size": np.array([0, 3]),
        "reason": np.array([SkipReason.FIXED, SkipReason.TOO_EXTREME]),
    }
    reply = wire.decode(wire.encode(replies.of_members([Result(0.5, columns, {"seconds": 0})])))
    assert reply["1.columns.level"].tolist() == [wire.NA_INTEGER, 1]
    assert reply["1.columns.size"].tolist() == [0, 3]
    assert reply["1.columns.reason"] == ["fixed", "too_extreme"]
    assert reply["1.details.seconds"].dtype == float


def test_a_reply_refuses_whole_numbers_that_are_not_declared():
    with pytest.raises(wire.WireError, match="`parent`"):
        replies.of_members([Result(0.5, {"parent": np.array([0])})])


@pytest.mark.parametrize("details", [Details, CaveatDetails])
def test_all_whole_numbers_among_the_details_are_declared(details):
    hints = get_type_hints(details)
    whole_numbers = {name for name, hint in hints.items() if hint in (int, Ints, list[int])}
    others = {name for name, hint in hints.items() if Floats in (hint, *get_args(hint))}
    assert "node" in whole_numbers
    assert whole_numbers <= replies.POSITIONS ^ replies.COUNTS
    assert not others & replies.POSITIONS


def test_long_and_foreign_text_passes_unharmed():
    texts = ["", "größer als 5 \N{MICRO SIGN}g", "x" * 20_000]
    assert wire.decode(wire.encode({"texts": texts})) == {"texts": texts}


@pytest.mark.parametrize(
    "error",
    [
        InputError("No.", "cycle", nodes=[1, 2]),
        EvidenceError("No."),
        NoVarianceError("No.", "fixed", value=0.5),
        TooLargeError("No.", "terms"),
    ],
)
def test_an_error_comes_back_whole_from_a_worker(error):
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), str(copy), vars(copy)) == (type(error), "No.", vars(error))
