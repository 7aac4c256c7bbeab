"""Which node to observe next: what each would tell about the target."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..inference.gradient import Gradient
from ..inference.joints import Joints, PlannedJoints
from ..inference.linearization import distribution
from ..inference.planned import PlannedQuery
from ..methods.sampling import LONGEST_SAMPLING, Stream
from ..networks.compiling import compile_query
from ..networks.network import Network
from ..networks.pruning import informative_nodes
from ..networks.query import Compound, ExpectedValue, Query
from ..support.arrays import Floats, divide, log, one_or_all
from ..support.control import Control, Cost, run_tasks
from ..support.details import Details
from ..support.errors import InputError, NoVarianceError
from ..support.results import Caveat, Columns, Result, ranked, take
from ..support.segments import Segments
from ..uncertainty.coverage import Statement, cover
from ..uncertainty.drawing import Drawer
from ..uncertainty.statements import BetaEntries
from .assembly import with_missing_rows
from .caveats import of_precision, of_statements

_LEVEL = 0.95
_DRAWS, _FEWEST = 4000, 32
_ROUNDING = 1e-13  # a joint table this near to its margins' product shows independence


def findings(
    network: Network, query: Query | Compound, uncertainty: Sequence[Statement], control: Control
) -> Result:
    """Give the information in bits that each unobserved node holds on the target, most first."""
    if not isinstance(query, Query):
        raise InputError("An expression has no outcomes to learn about.", "no_outcomes")
    compiled = compile_query(network, query)
    network, (term,), planned = compiled.network, compiled.terms, PlannedQuery(compiled, control)
    valued, own = isinstance(query.target, ExpectedValue), planned.evaluators[0]
    outcomes = np.eye(term.values.shape[1]) if valued else term.values
    if len(outcomes) == 1:
        outcomes = np.vstack([outcomes, 1 - outcomes])
    chances = outcomes[:, own.factors.output_levels] @ distribution(own.at(own.subnet.entries))
    if np.count_nonzero(chances) < 2:
        raise NoVarianceError("The target is settled.", "fixed", value=one_or_all(planned.value()))
    seen = [v for v, left in term.evidence.items() if len(left) == 1]
    nodes = np.setdiff1d(np.arange(len(network.stated.levels)), [term.output, *seen])
    linked = np.array(informative_nodes(network, term))
    linked = linked[np.isin(linked, nodes)]
    joints, at = Joints(network, term, outcomes, linked, control), np.searchsorted(nodes, linked)
    entries = joints.domain.entries[:, None]
    joint = joints.planned(1)(entries, lambda: log(entries))

    def by_node(x: Floats) -> Floats:
        return np.asarray(np.bincount(at, x, len(nodes)), dtype=float)

    bits, entropy = by_node(information(joint, joints.levels)[:, 0]), _entropy(chances)
    order, bits = ranked(np.minimum(bits, entropy))
    columns = {"node": nodes, "mutual_information": bits, "share": bits / entropy}
    details: Details = {"entropy": entropy}
    if valued:
        worth = term.values[0] - term.values[0, chances.argmax()]
        worth -= worth @ chances
        moved = divide((joint[:, :, 0] @ worth) ** 2, joint[:, :, 0].sum(axis=1))
        removed = np.bincount(at[joints.levels.owner], moved, len(nodes))
        columns["variance_reduction"] = removed * (bits > 0)
        details["variance"] = float(chances @ worth**2)
    caveats: list[Caveat] = []
    if uncertainty:
        draws, caveats = _draw(joints, uncertainty, control)
        spread = _spread(draws)
        columns |= {name: by_node(x) for name, x in spread.items()}
        largest = float(spread["p_best_se"].max(initial=0))
        details |= {"samples": draws.shape[1], "largest_se": largest}
        details["converged"] = largest <= control.tolerance
        caveats += of_precision(details, control)
    rows = np.concatenate([subnet.network_rows for subnet in joints.subnets])
    result = with_missing_rows(network, rows, one_or_all(planned.value()), take(columns, order))
    return replace(result, details=details, caveats=result.caveats + caveats)


def information(joint: Floats, levels: Segments) -> Floats:
    """Give the mutual information (nodes, samples) of tables (levels, outcomes, samples).

    It is the sum of `p log(p / q) - p + q`, where `q` is the product of the margins. No such
    term is negative, so the information on a rare target keeps its digits.
    """
    if not levels.count:
        return np.zeros((0, joint.shape[2]))
    margin = levels.spread(levels.sum(joint))
    apart = joint.sum(axis=1, keepdims=True) * margin
    gap = divide(joint - apart, apart)
    gap[np.abs(gap) < _ROUNDING] = 0
    near = gap.clip(-0.5, 0.5)
    series = near**2 * (1 / 2 - near / 6 + near**2 / 12)
    terms = apart * np.where(np.abs(gap) < 1e-4, series, (1 + near) * np.log1p(near) - near)
    if (far := ((near != gap) | (apart == 0)) & (joint > 0)).any():
        # The product of two rare margins may underflow.
        logs = log(joint[far] / margin[far]) - log(joint.sum(axis=1))[far.nonzero()[::2]]
        terms[far] = joint[far] * (logs - 1) + apart[far]
    terms[joint == 0] = apart[joint == 0]
    return np.asarray(levels.sum(terms.sum(axis=1)) / math.log(2))


def _entropy(chances: Floats) -> float:
    """The likeliest outcome's term comes from the others, which keeps its digits near 1."""
    *others, top = np.sort(chances[chances > 0])
    return float(-(np.dot(others, np.log(others)) + top * np.log1p(-sum(others))) / math.log(2))


@dataclass(frozen=True)
class _Draws:
    """A job: each task gives the nodes' information at one batch of drawn tables."""

    joints: PlannedJoints
    levels: Segments
    drawer: Drawer
    seed: int

    def __call__(self, task: int) -> Floats:
        drawn = self.drawer.draw(Stream(self.seed, task, self.joints.batch).rng, self.joints.batch)
        return information(self.joints(drawn.entries, lambda: drawn.logs), self.levels)


def _draw(
    joints: Joints, uncertainty: Sequence[Statement], control: Control
) -> tuple[Floats, list[Caveat]]:
    if any(isinstance(statement, BetaEntries) for statement in uncertainty):
        raise InputError("BetaEntries needs one query to choose its entries by.", "beta_findings")
    coverage = cover(Gradient.flat(joints.domain), uncertainty)
    if not (laws := [law for law in coverage.laws if len(law.rows)]):
        raise NoVarianceError("No row that can affect the information is uncertain.", "no_inputs")
    count = max(_DRAWS, math.ceil(0.26 / control.tolerance**2))
    planned = joints.planned(min(count, control.max_samples or count))
    most = max(_FEWEST, int(LONGEST_SAMPLING / planned.seconds) * planned.batch)
    count = min(count, control.max_samples or most)
    size = joints.domain.rows.size
    job = _Draws(
        planned,
        joints.levels,
        Drawer(laws, size, np.arange(size), joints.domain.entries),
        control.seed,
    )
    tasks, cost = range(math.ceil(count / planned.batch)), Cost(planned.seconds, planned.memory)
    draws = np.hstack(list(run_tasks(job, tasks, control, 0, cost)))
    return draws[:, :count], list(of_statements(coverage))


def _spread(draws: Floats) -> Columns:
    """Nodes that tie share the first place. A quantile's error is read from its neighbours."""
    count, columns, errors = draws.shape[1], {}, {}
    for name, p in (("lower", (1 - _LEVEL) / 2), ("upper", (1 + _LEVEL) / 2)):
        step = math.sqrt(p * (1 - p) / count)
        around = np.clip([p - step, p, p + step], 0, 1)
        below, columns[name], above = np.quantile(draws, around, axis=1).reshape(3, -1)
        errors[f"{name}_se"] = (above - below) / 2
    first = (draws > 0) & (draws >= draws.max(axis=0, initial=0) * (1 - 1e-9))
    shares = divide(first, first.sum(axis=0))
    errors["p_best_se"] = np.sqrt((shares.var(axis=1) + 1 / count) / count)
    return columns | {"p_best": shares.mean(axis=1)} | errors
