import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import bngsa
from bngsa import BetaEntries, Control, DirichletRows, InputError, Network, Query, probability


@pytest.mark.parametrize(
    ("parents", "tables", "message"),
    [
        ([[]], [[0.5, 0.4]], "sums to 0.9"),
        ([[]], [[1.1, -0.1]], "negative"),
        ([[]], [[np.inf, 0]], "infinite"),
        ([[]], [[np.nan, 1]], "partly missing"),
        ([[1], [0]], [np.eye(2)] * 2, "cycle"),
        ([[], [2]], [[1, 0], np.eye(2)], "distinct nodes"),
        ([[], [0]], [[1, 0], np.eye(3)], "shape"),
        ([], [], "one table for each node"),
    ],
)
def test_a_faulty_network_is_refused(parents, tables, message):
    with pytest.raises(InputError, match=message):
        Network.from_tables(parents, tables)


def test_rows_are_rescaled_and_missing_rows_are_uniform():
    network = Network.from_tables([[], [0]], [[0.33, 0.66], [[np.nan] * 2, [0.1, 0.9]]])
    assert probability(network, Query({1: 0})) == pytest.approx(0.5 / 3 + 0.1 * 2 / 3)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        (Query({}), "names no node"),
        (Query({1: 0}), "has the nodes"),
        (Query({0: 2}), "has the levels"),
        (Query({0: 0}, {0: []}), "has the levels"),
    ],
)
def test_a_faulty_query_is_refused(query, message):
    with pytest.raises(InputError, match=message):
        probability(Network.from_tables([[]], [[0.5, 0.5]]), query)


@pytest.mark.parametrize(
    ("make", "value", "name"),
    [
        (BetaEntries, 0.3, "variance"),
        (DirichletRows, 0, "ess"),
        (DirichletRows, {0: -1}, "ess"),
        (Control, 0, "tolerance"),
    ],
)
def test_faulty_settings_are_refused(make, value, name):
    with pytest.raises(InputError, match=f"^{name} "):
        make(value)


def test_a_default_call_imports_no_heavy_package():
    script = (
        "import sys, bngsa, bngsa.bridge;"
        "n = bngsa.Network.from_tables([[], [0]], [[.4, .6], [[.2, .8], [.7, .3]]]);"
        "bngsa.sobol(n, bngsa.Query({1: 0}));"
        "print(sorted({'torch', 'quimb', 'scipy', 'cotengra'} & set(sys.modules)))"
    )
    source = Path(bngsa.__file__).parents[1]
    found = subprocess.run(
        [sys.executable, "-c", script], cwd=source, capture_output=True, text=True
    )
    assert found.stdout.strip() == "[]"
