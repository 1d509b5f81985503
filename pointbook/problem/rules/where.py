"""Parsing a constraint that is written as text, by recursive descent. Nothing in it is run.

    either     = both {"or" both}
    both       = negation {"and" negation}
    negation   = "not" negation | comparison
    comparison = sum {("<" | "<=" | ">" | ">=" | "==" | "!=") sum} | sum ["not"] "in" list
    sum        = product {("+" | "-") product}
    product    = signed {("*" | "/") signed}
    signed     = ("-" | "+") signed | atom [("**" | "^") number]
    atom       = factor | number | label | "(" either ")"

Names and labels are matched as they stand, the longest first, so they may hold any character.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ...tables.grid import listed
from ..factors import Factor
from .expression import Node

MAX_LENGTH, MAX_NESTING, MAX_POWER = 2000, 20, 10
COMPARISONS = ("<=", ">=", "==", "!=", "<", ">")
_TRUTHS = {"and", "or", "not", "same", *COMPARISONS}
_SYMBOLS = {"\u2264": "<=", "\u2265": ">=", "\u2260": "!=", "\u00d7": "*", "\u2212": "-", "^": "**"}
_OPERATOR = re.compile(
    r"\*\*|[<>=!]=|[-+*/<>()\[\]{},]|(?:and|or|not|in)\b|" + f"[{''.join(_SYMBOLS)}]", re.I
)
_NUMBER = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?![\w.])", re.ASCII)
_QUOTED = re.compile(
    "\"([^\"]*)\"|'([^']*)'|`([^`]*)`|[\u201c\u2018]([^\u201d\u2019]*)[\u201d\u2019]"
)
_HINTS = {
    "=": "write == to compare", "&": "write and", "|": "write or", "!": "write not",
    "~": "write not", "%": "write numbers without units",
}  # fmt: skip


def parse_where(text: str, factors: Mapping[str, Factor]) -> Node:
    if len(text) > MAX_LENGTH:
        raise ValueError(f"a constraint may have {MAX_LENGTH} characters, not {len(text)}")
    return _Parser(re.sub(r"\s", " ", text), factors).whole()


class _Parser:
    def __init__(self, text: str, factors: Mapping[str, Factor]) -> None:
        self._text, self._factors, self._at, self._depth = text, factors, 0, 0
        self._labels = {
            name: {str(level): level for level in factor.levels}
            for name, factor in factors.items()
            if not factor.numeric
        }

    def whole(self) -> Node:
        node = self._either()
        if (at := self._skip()) < len(self._text):
            raise self._error(_HINTS.get(self._text[at], "an operator or the end must come here"))
        return self._truth(node, 0)

    def _either(self) -> Node:
        return self._joined("or", lambda: self._joined("and", self._negation))

    def _joined(self, word: str, part: Callable[[], Node]) -> Node:
        parts = [(self._skip(), part())]
        while self._take(word):
            parts.append((self._skip(), part()))
        if len(parts) == 1:
            return parts[0][1]
        return Node(word, tuple(self._truth(node, at) for at, node in parts))

    def _negation(self) -> Node:
        if self._names_a_factor() or not self._take("not"):
            return self._comparison()
        with self._nested():
            at = self._skip()
            return Node("not", (self._truth(self._negation(), at),))

    def _comparison(self) -> Node:
        at, left, links = self._skip(), self._sum(), []
        if word := self._take("in", "not"):
            if word == "not" and not self._take("in"):
                raise self._error("`in` must follow `not` here")
            among = Node("or", tuple(self._compared("==", left, at) for _ in self._list()))
            return among if word == "in" else Node("not", (among,))
        while operator := self._take(*COMPARISONS):
            links.append(link := self._compared(operator, left, at))
            left = link.parts[-1]
        return Node("and", tuple(links)) if len(links) > 1 else links[0] if links else left

    def _compared(self, operator: str, left: Node, left_at: int) -> Node:
        """The comparison of ``left`` with what comes next."""
        at, own = self._skip(), self._labels.get(left.value) if left.kind == "factor" else None
        right = self._label(own) if own and not self._names_a_factor(own) else self._sum()
        if not (self._is_label(left) or self._is_label(right)):
            if operator in ("==", "!="):
                self._check_level(left, right, at)
                self._check_level(right, left, left_at)
            return Node(operator, (left, right))
        if operator not in ("==", "!="):
            raise self._error("labels have no order; compare them with ==, != or in", left_at)
        if left.kind == "label":
            left, right, at = right, left, left_at
        if left.kind != "factor" or not (self._is_label(left) and self._is_label(right)):
            raise self._error("a label can only be compared with a factor that has labels", at)
        if right.kind == "label":
            if right.value not in (labels := self._labels[left.value]):
                known = listed(list(labels))
                raise self._error(f"{right.value!r} is no level of {left.value}: {known}", at)
            right = Node("label", value=labels[right.value])
        same = Node("same", (left, right))
        return same if operator == "==" else Node("not", (same,))

    def _check_level(self, factor: Node, number: Node, at: int) -> None:
        """Refuse a mistyped level, which would make a rule that forbids nothing."""
        own = self._factors[factor.value] if factor.kind == "factor" else None
        if own and own.count > 1 and number.kind == "number":
            try:
                is_level = own.locate(number.value, number.value) > 0
            except ValueError:
                is_level = False
            if not is_level:
                raise self._error(f"{number.value:g} is no level of {factor.value}", at)

    def _list(self) -> Iterator[None]:
        """Stops at the start of each item, for the caller to read it."""
        if not (opening := self._take("(", "[", "{")):
            raise self._error("a list in brackets must follow `in`, as in (Pd, Ni)")
        closing = {"(": ")", "[": "]", "{": "}"}[opening]
        while True:
            yield None
            more = self._take(",")
            if self._take(closing):
                return
            if not more:
                raise self._error(f"a comma or {closing} must come here")

    def _sum(self) -> Node:
        terms = [(self._skip(), self._product())]
        while sign := self._take("+", "-"):
            at, term = self._skip(), self._product()
            terms.append((at, self._negative(term, at) if sign == "-" else term))
        return self._arithmetic("+", terms)

    def _product(self) -> Node:
        above, below = [(self._skip(), self._signed())], list[tuple[int, Node]]()
        while sign := self._take("*", "/"):
            (above if sign == "*" else below).append((self._skip(), self._signed()))
        return self._arithmetic("/", [(above[0][0], self._arithmetic("*", above)), *below])

    def _signed(self) -> Node:
        if not self._names_a_factor() and (sign := self._take("-", "+")):
            with self._nested():
                at, node = self._skip(), self._signed()
                return self._negative(node, at) if sign == "-" else node
        at, base = self._skip(), self._atom()
        if not self._take("**"):
            return base
        with self._nested():
            power_at, power = self._skip(), self._signed()
        if power.kind != "number" or abs(power.value) > MAX_POWER:
            raise self._error(
                f"a power must be a number from -{MAX_POWER} to {MAX_POWER}", power_at
            )
        return self._arithmetic("**", [(at, base), (power_at, power)])

    def _atom(self) -> Node:
        at = self._skip()
        name, number = self._longest(self._factors), _NUMBER.match(self._text, at)
        if number and len(number[0]) >= len(name):
            if not math.isfinite(float(number[0])):
                raise self._error("this number is too large")
            self._at = number.end()
            return Node("number", value=float(number[0]))
        if name:
            self._at += len(name)
            return Node("factor", value=name)
        if self._take("("):
            with self._nested():
                node = self._either()
            if not self._take(")"):
                raise self._error(
                    _HINTS.get(self._text[self._at : self._at + 1], ") must come here")
                )
            return node
        every = [label for labels in self._labels.values() for label in labels]
        if not (self._longest(every) or _QUOTED.match(self._text, at)):
            raise self._error(self._unknown())
        label = self._label(every)
        is_name = label.value in self._factors and label.value not in every
        return label._replace(kind="factor") if is_name else label

    def _unknown(self) -> str:
        if not (word := re.match(r"(\w+)\s*(\(?)", self._text[self._at :])):
            return "a factor, a number or a label must come here"
        if word[1].lower() == "if":
            return "there is no if: for `if A then B`, write `not (A) or B`"
        if full := [name for name in self._factors if re.match(rf"{word[1]}\W", name)]:
            return f"write the factor's whole name, {full[0]}"
        if word[2]:
            return "there are no functions; a root is written ** 0.5"
        if word[1][0].isdigit():
            return "a number has no unit, and a product needs its *"
        return f"{word[1]!r} is no factor; they are {listed(list(self._factors))}"

    def _label(self, known: Iterable[str]) -> Node:
        """The next label: a known one, one in quotation marks, or a word to be refused."""
        at, text = self._skip(), self._longest(known)
        if not text and (quoted := _QUOTED.match(self._text, at)):
            self._at = quoted.end()
            return Node("label", value=quoted[quoted.lastindex or 0])
        if not (text := text or re.split(r"[\s,)\]}]", self._text[at:], maxsplit=1)[0]):
            raise self._error("a label must come here")
        self._at += len(text)
        return Node("label", value=text)

    def _negative(self, node: Node, at: int) -> Node:
        if node.kind == "number":
            return node._replace(value=-node.value)
        return self._arithmetic("*", [(at, Node("number", value=-1.0)), (at, node)])

    def _arithmetic(self, operator: str, terms: list[tuple[int, Node]]) -> Node:
        if len(terms) == 1:
            return terms[0][1]
        if labels := [at for at, node in terms if self._is_label(node)]:
            raise self._error("labels cannot be calculated with", labels[0])
        return Node(operator, tuple(node for _, node in terms))

    def _truth(self, node: Node, at: int) -> Node:
        if node.kind not in _TRUTHS:
            raise self._error("this is a value, but a comparison is needed, as in a + b <= 10", at)
        return node

    def _is_label(self, node: Node) -> bool:
        return node.kind == "label" or (node.kind == "factor" and node.value in self._labels)

    def _names_a_factor(self, rivals: Iterable[str] = ()) -> bool:
        return len(self._longest(self._factors)) > len(self._longest(rivals))

    def _longest(self, words: Iterable[str]) -> str:
        """The longest of the words that stand here, and do not end in the middle of a word."""
        at = self._skip()

        def stands(word: str) -> bool:
            seam = self._text[at + len(word) - 1 : at + len(word) + 1]
            return self._text.startswith(word, at) and not re.fullmatch(r"\w\w|\d\.", seam)

        return max(filter(stands, words), key=len, default="")

    def _take(self, *operators: str) -> str | None:
        match = _OPERATOR.match(self._text, self._skip())
        if not match or (found := _SYMBOLS.get(match[0], match[0].lower())) not in operators:
            return None
        self._at = match.end()
        return found

    def _skip(self) -> int:
        while self._text.startswith(" ", self._at):
            self._at += 1
        return self._at

    @contextmanager
    def _nested(self) -> Iterator[Any]:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise self._error(f"a constraint may be nested {MAX_NESTING} deep")
        yield
        self._depth -= 1

    def _error(self, cause: str, at: int | None = None) -> ValueError:
        at = self._at if at is None else at
        start = max(at - 50, 0)
        shown = "".join(x if x.isprintable() else "?" for x in self._text[start : at + 40])
        pointer = " " * (at - start) + "^"
        return ValueError(f"constraint, at character {at + 1}: {cause}\n  {shown}\n  {pointer}")
