"""The verb that describes the answers of experts, with no query."""

from dataclasses import dataclass

from ..analyses.feedback import Questions, View, feedback
from ..networks.network import Network
from ..support.control import Control
from ..support.results import Result
from .fields import Flag, Number, Positions, check_lengths
from .network_verbs import NetworkVerb
from .statements import Statements


@dataclass(frozen=True)
class _Feedback(NetworkVerb):
    statements: Statements  # the answers, and then any that follow them
    node: Positions
    row: Positions
    level: Positions
    coverage: Number  # of the intervals
    log: Flag | None
    with_values: Flag

    def run(self, network: Network, control: Control) -> Result:
        check_lengths(len(self.node), row=self.row, level=self.level)
        questions = Questions(self.node, self.row, self.level)
        view = View(self.coverage, self.log, self.with_values)
        return feedback(network, self.statements, questions, view, control)


FEEDBACK_VERBS: dict[str, type[NetworkVerb]] = {"feedback": _Feedback}
