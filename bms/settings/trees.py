"""Fault trees, as users write them: OR(deck, girder, AND(bearing, joint))."""

import re
from dataclasses import dataclass

# Stands for all of a bridge's structural members.
STRUCTURAL = "structural"


@dataclass(frozen=True)
class Gate:
    """An `OR` or `AND` gate, whose inputs are members and other gates."""

    kind: str
    inputs: tuple["Gate | str", ...]

    def members(self) -> list[str]:
        """The names of all members under it."""
        return [name for node in self.inputs for name in ([node] if isinstance(node, str) else node.members())]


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
