"""Turn a planner's path into a `Tree`."""

from collections.abc import Iterable, Sequence

from .tree import Pairs, Structure, Tree


class _BinaryTree:
    """Leaves numbered from 0, and the inner nodes that join them, numbered on from there."""

    def __init__(self, leaf_count: int) -> None:
        self._leaf_count = leaf_count
        self.children: dict[int, tuple[int, int]] = {}

    def join(self, left: int, right: int) -> int:
        """Add an inner node, and give its number."""
        node = self._leaf_count + len(self.children)
        self.children[node] = (left, right)
        return node

    def hang_from(self, leaf: int, root: int) -> int:
        """Turn the tree so that `leaf` is at the top, and give the root of all that is below it."""
        parents = {child: node for node, pair in self.children.items() for child in pair}
        siblings = []  # along the way from the leaf up to the root
        node = leaf
        while node != root:
            left, right = self.children[parents[node]]
            siblings.append(left if right == node else right)
            node = parents[node]
        top = siblings.pop()
        for sibling in reversed(siblings):
            top = self.join(sibling, top)
        return top

    def pairs(self, root: int, first_result: int) -> Pairs:
        """List the steps under `root` depth first, with their results numbered in that order."""
        inner_nodes = []
        stack = [root]
        while stack:
            node = stack.pop()
            if node in self.children:
                inner_nodes.append(node)
                stack.extend(self.children[node])
        inner_nodes.reverse()
        numbers = {node: number for number, node in enumerate(inner_nodes, first_result)}
        operands = [self.children[node] for node in inner_nodes]
        return tuple(
            (numbers.get(left, left), numbers.get(right, right)) for left, right in operands
        )


def tree_from_path(structure: Structure, path: Iterable[Sequence[int]]) -> Tree:
    """Give the tree of a path, in which each step joins one tensor or more into the next new one.

    The planner saw the output as one more leaf, and a scalar result. Hanging its tree from
    that leaf keeps the output open at no extra cost.
    """
    leaf_count = len(structure.leaves)
    planned_leaves = leaf_count + 1 if structure.output else leaf_count
    tree = _BinaryTree(planned_leaves)
    nodes = list(range(planned_leaves))  # the tree's node for each of the planner's tensors
    for step in path:
        node = nodes[step[0]]
        for tensor in step[1:]:
            node = tree.join(node, nodes[tensor])
        nodes.append(node)
    root = nodes[-1]
    if structure.output:
        root = tree.hang_from(leaf=leaf_count, root=root)
    return Tree(structure, tree.pairs(root, first_result=leaf_count))
