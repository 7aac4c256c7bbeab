"""What sampling costs, and how many samples there is time for.

Times are nominal: they are counted from the sizes of arrays and never measured, so that a seeded
run takes the same samples on every machine.
"""

import math

# Seconds after which sampling gives up, unless the user has set `max_samples`. It is about as long
# as someone will wait at the console.
LONGEST_SAMPLING = 60.0

# Samples under which standard errors are too rough to be trusted: 8 in each of the 32 folds.
FEWEST_SAMPLES = 256

# Seconds for one sample from which a model counts as slow. Its first round, and the check of its
# tail, then take fewer samples. That holds 2,048 samples to half a second, and 8,192 to two.
SLOW_SAMPLE = 2.5e-4

# A round takes a tenth more samples than its errors call for, so that it is usually the last.
MARGIN = 1.1

# Work is counted in passes. One pass draws a batch, evaluates the query and takes one gradient.
# The value alone takes a third of the arithmetic, and a little more for mixing its set.
VALUE_PASSES = 0.4


def gradient_passes(gradients: int) -> float:
    """Give the cost of a value and some gradients, each of which takes twice the value's work."""
    return (1 + 2 * gradients) / 3


def samples_within(
    seconds_per_sample: float,
    seconds: float = LONGEST_SAMPLING,
    *,
    fewest: int = 0,
    most: float = math.inf,
    multiple_of: int = 1,
) -> int:
    """Give the number of samples that fit into `seconds`, kept from `fewest` to `most`."""
    affordable = int(seconds / (seconds_per_sample * multiple_of)) * multiple_of
    return int(max(fewest, min(affordable, most)))
