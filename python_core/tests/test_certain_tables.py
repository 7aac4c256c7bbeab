from dataclasses import fields

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bngsa import DirichletRows, ErrorFactor, InputError, Network, Query, sobol
from bngsa.support.codes import SkipReason
from bngsa.uncertainty.elicited import Elicited
from bngsa.uncertainty.lines import Lines

NETWORK = Network.from_tables([[], [0]], [[0.6, 0.4], [[0.8, 0.2], [0.3, 0.7]]])


def lines_on_the_child(**columns):
    blank = {column.name: np.full(2, np.nan) for column in fields(Lines)}
    keys = {"node": np.array([1, 1]), "row": np.array([0, 1]), "level": np.array([-1, -1])}
    return Elicited(**blank | keys | columns)


@pytest.mark.parametrize(
    "certain",
    [
        DirichletRows({1: np.inf}),
        ErrorFactor({1: 1}),
        lines_on_the_child(ess=np.array([np.inf, np.nan]), error_factor=np.array([np.nan, 1])),
    ],
)
def test_a_certain_table_is_kept_from_later_statements(certain):
    result = sobol(NETWORK, Query({1: 1}), [certain, DirichletRows(9)])
    assert result.columns["node"].tolist() == [0]
    assert_allclose(result.details["variance"], 0.5**2 * 0.6 * 0.4 / 10)
    assert result.tables["skipped"]["reason"].tolist() == [SkipReason.STATED_CERTAIN] * 2


@pytest.mark.parametrize("ess", [np.inf, {0: -np.inf}, {0: np.nan}, {0: 0}])
def test_an_ess_that_says_nothing_is_refused(ess):
    with pytest.raises(InputError, match="ess must be positive"):
        DirichletRows(ess)
