"""Preposterior analysis: what a study is worth to a decision, before its data are in.

That is the expected value of sample information (EVSI): draw the tables, draw the counts, and take
the best option at the posterior means. `studied_choice.py` has what all ways to compute it share.
"""

from .search import DecisionSearch
from .studied_choice import KnownDecision, StudiedChoice
from .valuation import Valuation, Worth

__all__ = ["DecisionSearch", "KnownDecision", "StudiedChoice", "Valuation", "Worth"]
