"""Contraction of tensor networks: the only layer that knows plans, memory and back ends."""

from .passes import Pass
from .planning import LONGEST, plan_tree
from .polynomials import Polynomials, contract_polynomials, multiply_polynomials, polynomial_load
from .program import Program, compile_program
from .rescaling import Rescaler, UnderflowError
from .run import contract
from .stages import Plan, fit_budget
from .tree import Structure, TensorIndices, Tree

__all__ = [
    "LONGEST",
    "Pass",
    "Plan",
    "Polynomials",
    "Program",
    "Rescaler",
    "Structure",
    "TensorIndices",
    "Tree",
    "UnderflowError",
    "compile_program",
    "contract",
    "contract_polynomials",
    "fit_budget",
    "multiply_polynomials",
    "plan_tree",
    "polynomial_load",
]
