"""Random networks with ties and gates, stated both for the engine and for brute force."""

import itertools

import numpy as np

import reference as ref
from bngsa import Network
from bngsa.networks.gate_fitting import fit_gate
from bngsa.networks.gates import with_gates
from bngsa.networks.ties import with_ties


def noisy_max(order, leak, effects):
    """Sum over the levels that the leak and the causes draw. Arrays start with samples."""
    levels = range(len(order))
    table = np.zeros((len(leak), *(effect.shape[1] for effect in effects), len(order)))
    for row in np.ndindex(table.shape[1:-1]):
        rows = [leak, *(effect[:, x] for effect, x in zip(effects, row, strict=True))]
        for drawn in itertools.product(levels, repeat=len(rows)):
            chance = np.prod([own[:, y] for own, y in zip(rows, drawn, strict=True)], axis=0)
            table[(slice(None), *row, max(drawn, key=order.index))] += chance
    return table


class Shared:
    """`numbers` maps each key `(node, row)` to its entries, and `source` each row to its key."""

    def __init__(self, seed, tables=True, rows=True, gates=True, nodes=6, zeros=0.0):
        rng = np.random.default_rng(seed)
        self.levels = levels = [int(rng.choice([2, 2, 3]))] * nodes
        self.parents = [rng.permutation(v)[: rng.integers(1, 3)].tolist() for v in range(nodes)]
        self.parents[1] *= int(rng.integers(2))
        self.gates, self.source, self.numbers, leaders = {}, {}, {}, {}
        for node, own in enumerate(self.parents):
            keys = [(node, row) for row in range(levels[0] ** len(own))]
            if tables and len(own) in leaders and rng.random() < 0.6:
                leader = leaders[len(own)]
                self.source |= {key: self.source[leader, key[1]] for key in keys}
                if leader in self.gates:
                    self.gates[node] = self.gates[leader]
                continue
            leaders[len(own)] = node
            self.source |= {key: key for key in keys}
            free = keys
            if gates and own and rng.random() < 0.5:
                neutral = rng.integers(levels[0], size=len(own)).tolist()
                self.gates[node] = rng.permutation(levels[0]).tolist(), neutral
                leak, *causes = self._key_rows(node)
                keys = [(node, row) for row in sorted({*leak, *itertools.chain(*causes)})]
                free = [key for key in keys if key[1] != leak[0]]
            for i, key in enumerate(free):
                if rows and i and rng.random() < 0.3:
                    self.source[key] = self.source[free[rng.integers(i)]]
            for key in keys:
                if self.source[key] == key:
                    row = rng.dirichlet(np.full(levels[0], 3.0))
                    row[row.argmin()] *= rng.random() >= zeros
                    self.numbers[key] = row / row.sum()

    @property
    def identified(self):
        """Whether the tables fix the gates' effects: each leak must allow the lowest level."""
        return all(
            self.numbers[self.source[node, self._key_rows(node)[0][0]]][order[0]] > 0
            for node, (order, _) in self.gates.items()
        )

    def _key_rows(self, node):
        neutral, levels = self.gates[node][1], self.levels[0]
        rows = np.arange(levels ** len(neutral)).reshape([levels] * len(neutral))
        alone = (rows[(*neutral[:i], slice(None), *neutral[i + 1 :])] for i in range(len(neutral)))
        return [[int(rows[tuple(neutral)])], *(own.tolist() for own in alone)]

    def tables(self, changed=None):
        """Build all tables, with an axis of samples, from the numbers and those `changed`."""
        samples = len(next(iter(changed.values()))) if changed else 1
        numbers = {key: np.tile(x, (samples, 1)) for key, x in self.numbers.items()} | (
            changed or {}
        )
        found, k = [], self.levels[0]
        for node, own in enumerate(self.parents):
            if node in self.gates:
                order, ((leak,), *causes) = self.gates[node][0], self._key_rows(node)
                none = np.tile(np.eye(k)[order[0]], (samples, 1))
                effects = [
                    np.stack(
                        [none if r == leak else numbers[self.source[node, r]] for r in rows], 1
                    )
                    for rows in causes
                ]
                found.append(noisy_max(order, numbers[self.source[node, leak]], effects))
            else:
                rows = [numbers[self.source[node, row]] for row in range(k ** len(own))]
                found.append(np.stack(rows, 1).reshape(samples, *[k] * (len(own) + 1)))
        return found

    def query(self, changed, target, evidence=None):
        return ref.query(self.parents, self.tables(changed), target, evidence)

    def network(self):
        network = Network.from_tables(self.parents, [table[0] for table in self.tables()])
        source = [network.tables.starts[node] + row for node, row in self.source.values()]
        network = with_ties(network, np.array(source))
        gates = {v: fit_gate(network, v, *shape).gate for v, shape in self.gates.items()}
        return with_gates(network, gates)
