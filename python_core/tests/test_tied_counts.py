import numpy as np

from bngsa import Network
from bngsa.networks.ties import with_ties
from bngsa.uncertainty.tied_counts import tie_caveats


def tied_sensors(table, copies):
    rows = len(table)
    network = Network.from_tables([[]] + [[0]] * copies, [np.ones(rows) / rows] + [table] * copies)
    return with_ties(network, np.r_[0, np.tile(np.arange(1, rows + 1), copies)])


def caveats_of(network, sensor_counts):
    counts = np.r_[np.zeros(network.levels[0]), np.ravel(sensor_counts)]
    return tie_caveats(network, counts, np.unique(network.source))


def test_counts_from_one_table_raise_no_alarm_though_sparse():
    rng = np.random.default_rng(1)
    for _ in range(500):
        copies = rng.choice([2, 3, 20])
        shapes = np.full(rng.choice([2, 8]), rng.choice([0.1, 1, 5]))
        table = rng.dirichlet(shapes, 30)
        sizes = rng.poisson(10 ** rng.uniform(-0.5, 3), (copies, 30))
        assert not caveats_of(tied_sensors(table, copies), rng.multinomial(sizes, table))


def test_one_odd_copy_among_many_is_named():
    counts = np.full((200, 2, 2), 100.0)
    counts[150, 1] = 40, 160
    (caveat,) = caveats_of(tied_sensors(np.full((2, 2), 0.5), 200), counts)
    assert caveat.details["node"][1] == 151
    assert caveat.details["row"].tolist() == [1, 1]
    assert caveat.details["value"].tolist() == [0.5, 0.2]
