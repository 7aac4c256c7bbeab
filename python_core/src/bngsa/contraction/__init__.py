"""Contraction of tensor networks: the only layer that knows plans, memory and back ends."""

from .passes import Pass
from .planning import LONGEST, plan_tree
from .program import Program, compile_program
from .rescaling import Rescaler, UnderflowError
from .run import contract
from .stages import Plan, fit_budget
from .tree import Structure, TensorIndices, Tree

__all__ = [
    "LONGEST",
    "Pass",
    "Plan",
    "Program",
    "Rescaler",
    "Structure",
    "TensorIndices",
    "Tree",
    "UnderflowError",
    "compile_program",
    "contract",
    "fit_budget",
    "plan_tree",
]
