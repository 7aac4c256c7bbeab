"""The verbs that ask about the prior of a posterior, on a network alone."""

from dataclasses import dataclass

from ..analyses.replaced_laws import replaced_laws
from ..networks.network import Network
from ..support.control import Control
from ..support.results import Result
from .fields import Numbers, Positions, check_lengths
from .network_verbs import NetworkVerb
from .statements import Statements


@dataclass(frozen=True)
class _Replaced(NetworkVerb):
    prior: Statements
    counts: Numbers  # by entry of the stated network
    nodes: Positions  # whose tables were counted

    def run(self, network: Network, control: Control) -> Result:
        check_lengths(network.stated.rows.size, counts=self.counts)
        return replaced_laws(network, self.prior, self.counts, self.nodes, control)


PRIOR_VERBS: dict[str, type[NetworkVerb]] = {"replaced": _Replaced}
