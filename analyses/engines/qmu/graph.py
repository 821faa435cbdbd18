"""Formulas as one graph of array operations, in which equal terms are one node.

So what a failure scenario leaves alone is computed once for all the scenarios.
"""

import heapq
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from analyses.engines.distributions import Array, floats
from analyses.engines.qmu.operations import Operation

Node: TypeAlias = int
Point: TypeAlias = Mapping[Node, Array]


class Applied(NamedTuple):
    operation: Operation
    arguments: tuple[Node, ...]


@dataclass(frozen=True)
class Program:
    """The steps to some `targets`. `spent` holds, for each step, what no later one needs."""

    targets: tuple[Node, ...]
    constants: Point
    steps: Mapping[Node, Applied]
    spent: Mapping[Node, list[Node]]

    def __call__(self, point: Point) -> list[Array]:
        """Return each target. A node that `point` gives is taken as it is, leaf or not."""
        known = {**self.constants, **point}
        with np.errstate(all="ignore"):
            for node, (operation, arguments) in self.steps.items():
                if node not in known:
                    known[node] = operation.function(*[known[a] for a in arguments])
                for spent in self.spent[node]:
                    del known[spent]
        return [floats(known[target]) for target in self.targets]


class Graph:
    """Nodes are numbered as they are added, so each comes after its arguments."""

    def __init__(self) -> None:
        self.constants: dict[Node, Array] = {}
        self.applied: dict[Node, Applied] = {}
        self.leaves: list[frozenset[Node]] = []
        self._nodes: dict[Hashable, Node] = {}

    def leaf(self) -> Node:
        return self._node(object(), [len(self.leaves)])

    def constant(self, value: float) -> Node:
        node = self._node(value, [])
        self.constants[node] = floats(value)
        return node

    def apply(self, operation: Operation, *arguments: Node) -> Node:
        step = Applied(operation, arguments)
        node = self._node(step, (leaf for a in arguments for leaf in self.leaves[a]))
        self.applied[node] = step
        return node

    def program(self, targets: Iterable[Node]) -> Program:
        targets = tuple(targets)
        needed = set(targets)
        latest_first = sorted(-node for node in needed)
        spent: dict[Node, list[Node]] = {}
        while latest_first:
            if (node := -heapq.heappop(latest_first)) in self.applied:
                spent[node] = list(set(self.applied[node].arguments) - needed)
                needed.update(spent[node])
                for argument in spent[node]:
                    heapq.heappush(latest_first, -argument)
        constants = {node: self.constants[node] for node in needed if node in self.constants}
        steps = {node: self.applied[node] for node in reversed(spent)}
        return Program(targets, constants, steps, spent)

    def _node(self, key: Hashable, leaves: Iterable[Node]) -> Node:
        if key not in self._nodes:
            self._nodes[key] = len(self.leaves)
            self.leaves.append(frozenset(leaves))
        return self._nodes[key]
