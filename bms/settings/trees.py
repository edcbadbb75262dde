"""Fault trees, as users write them: OR(deck, girder, AND(bearing, joint))."""

import re
from collections.abc import Collection
from dataclasses import dataclass

# Stands for all of a bridge's structural members.
STRUCTURAL = "structural"


@dataclass(frozen=True)
class Gate:
    """An `OR` or `AND` gate, whose inputs are members and other gates."""

    kind: str
    inputs: tuple["Gate | str", ...]

    def __str__(self) -> str:
        return f"{self.kind}({', '.join(map(str, self.inputs))})"

    def members(self) -> list[str]:
        """The names of all members under it."""
        return [name for node in self.inputs for name in ([node] if isinstance(node, str) else node.members())]


def tree_of(tree: Gate, members: Collection[str], structural: Collection[str]) -> Gate:
    """A tree as it applies to a bridge with these members, of which the `structural` ones stand for it.

    An OR gate keeps the inputs that the bridge has, and an AND gate needs them all. If nothing is left, the structural
    members are in series.
    """
    unnamed = tuple(name for name in structural if name not in tree.members())

    def kept(node: Gate | str) -> Gate | str | None:
        if node == STRUCTURAL:
            return Gate("OR", unnamed) if unnamed else None
        if isinstance(node, str):
            return node if node in members else None
        inputs = [child for child in map(kept, node.inputs) if child]
        if not inputs or (node.kind == "AND" and len(inputs) < len(node.inputs)):
            return None
        joined = [child.inputs if isinstance(child, Gate) and child.kind == node.kind else (child,) for child in inputs]
        return Gate(node.kind, sum(joined, ()))

    top = kept(tree)
    return top if isinstance(top, Gate) else Gate("OR", tuple(structural))


def parse_tree(text: str) -> Gate:
    """The top gate of a written tree. Raises ValueError, with the remedy, if it is not a tree."""
    tokens = [token.strip() for token in re.findall(r"[(),]|[^(),]+", text.lower()) if token.strip()][::-1]
    wrong = ValueError(f"'{text[:80]}' is not a tree; write it like OR(deck, girder, AND(bearing, joint))")

    def take() -> str:
        return tokens.pop() if tokens else ""

    def node(depth: int) -> Gate | str:
        if (word := take()) in ("", "(", ")", ",") or depth > 20:
            raise wrong
        if tokens[-1:] != ["("]:
            return word
        inputs: list[Gate | str] = []
        while (mark := take()) == ("," if inputs else "("):
            inputs.append(node(depth + 1))
        if mark != ")" or word not in ("or", "and"):
            raise wrong
        return Gate(word.upper(), tuple(inputs))

    top = node(0)
    if tokens:
        raise wrong
    gate = top if isinstance(top, Gate) else Gate("OR", (top,))
    if len(set(gate.members())) < len(gate.members()):
        raise ValueError(f"'{text[:80]}' names a member twice, but gates take their inputs to be independent")
    return gate
