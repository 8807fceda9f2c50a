"""The arithmetic of plant files: "capacity / (3.7 kJ/kg/K * 5 K)". It is parsed here and never run as Python."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable
from typing import Protocol

from tescosim import functions as fn
from tescosim import limits
from tescosim.errors import InputError, suggest
from tescosim.model.quantity import Quantity, add, alike, multiply, power
from tescosim.model.units import is_unit, parse_unit

KEYWORDS = ("and", "or", "not", "true", "false")

_TYPESET = str.maketrans("\N{MINUS SIGN}\N{EN DASH}\N{MULTIPLICATION SIGN}\N{RING ABOVE}", "--*°")
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_INDEX = r"(?:\[[0-9]+(?:,[0-9]+)*\])?"
_NAME = re.compile(rf"[^\W\d]\w*{_INDEX}(?:\.(?:[^\W\d]\w*|'[^']+'){_INDEX})*")
_UNIT_WORD = r"(?:[°º] ?[CF]\b|deg [CF]\b|[%℃℉]|(?!(?:and|or)\b)[^\W\d]\w*+(?![.(]))(?:(?:\^|\*\*)-?\d+)?"
_UNIT_GROUP = rf"\(\s*{_UNIT_WORD}(?:[\s*/·]+{_UNIT_WORD})*\s*\)"
_UNIT_START = re.compile(rf"\s*({_UNIT_WORD}|1(?=/))")
_UNIT_MORE = re.compile(rf"(\s*[*/·]\s*|\s+|-(?=h(?:rs?|ours?)?\b))({_UNIT_WORD}|{_UNIT_GROUP})")
_COMPARISONS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq, "!=": operator.ne, "<": operator.lt,
                ">": operator.gt}  # fmt: skip


class Names(Protocol):
    def knows(self, name: str) -> bool: ...

    def lookup(self, name: str) -> Quantity: ...


class NoNames:
    def knows(self, name: str) -> bool:
        return False

    def lookup(self, name: str) -> Quantity:
        raise InputError(f'"{name}" is no number or unit. Write a value such as "22 m3".')


def _of_number(function: Callable[[fn.Expr], fn.Expr]) -> Callable[[Quantity], Quantity]:
    return lambda x: Quantity(function(x.as_number()))


def _of_angle(function: Callable[[fn.Expr], fn.Expr]) -> Callable[[Quantity], Quantity]:
    return lambda x: Quantity(function(x.value if x.dimension == parse_unit("rad").dimension else x.as_number()))


def _of_like_values(function: Callable[..., fn.Expr]) -> Callable[..., Quantity]:
    return lambda *terms: alike(function(*(term.value for term in terms)), "compares", *terms)


def _choose(condition: Quantity, a: Quantity, b: Quantity) -> Quantity:
    test = condition.as_number()
    value = (a.value if test else b.value) if isinstance(test, float) else fn.where(test, a.value, b.value)
    return alike(value, "chooses between", a, b)


# Each function with its number of arguments; None is two or more.
_FUNCTIONS: dict[str, tuple[Callable[..., Quantity], int | None]] = {
    "min": (_of_like_values(fn.minimum), None),
    "max": (_of_like_values(fn.maximum), None),
    "clamp": (_of_like_values(fn.clamp), 3),
    "abs": (lambda x: Quantity(fn.absolute(x.as_factor()), x.dimension), 1),
    "sqrt": (lambda x: power(x, Quantity(0.5)), 1),
    "if": (_choose, 3),
    **{f.__name__: (_of_number(f), 1) for f in (fn.exp, fn.log, fn.tanh)},
    **{f.__name__: (_of_angle(f), 1) for f in (fn.sin, fn.cos)},
}


def _truth(value: fn.Expr) -> Quantity:
    return Quantity(float(value) if isinstance(value, bool) else value)


def _finite(result: Quantity) -> Quantity:
    """Checked at each step, since min() and comparisons would hide a NaN."""
    parts = (result.value, result.temperatures, *(result.dimension.exponents if result.dimension else ()))
    if any(isinstance(part, float) and not math.isfinite(part) for part in parts):
        raise InputError("A part of it is not a finite number. Look for a huge power, or a root or log below zero.")
    return result


class _Parser:
    """Recursive descent that evaluates as it reads. A number and its unit bind tighter than any operator."""

    def __init__(self, text: str, names: Names) -> None:
        self.text = text.translate(_TYPESET)
        self.names = names
        self.at = 0
        self.depth = 0

    def whole(self) -> Quantity:
        value = self.either()
        if self.rest():
            comma = re.match(r",\d", self.rest())
            hint = " Write decimals with a point, and thousands without a separator." if comma else ""
            raise InputError(f'"{self.rest()[:30]}" was not expected.{hint}')
        return value

    def rest(self) -> str:
        while self.at < len(self.text) and self.text[self.at].isspace():
            self.at += 1
        return self.text[self.at : self.at + 40]

    def take(self, *tokens: str) -> str | None:
        rest = self.rest()
        for token in tokens:
            if rest.startswith(token) and not (token.isalpha() and re.match(r"[\w.]", rest[len(token) :])):
                self.at += len(token)
                return token
        return None

    def close_bracket(self) -> None:
        if not self.take(")"):
            raise InputError(f'A ")" is missing before "{self.rest()}".' if self.rest() else 'A ")" is missing.')

    def either(self) -> Quantity:
        value = self.both()
        while self.take("or"):
            value = _truth(fn.any_of(value.as_number(), self.both().as_number()))
        return value

    def both(self) -> Quantity:
        value = self.comparison()
        while self.take("and"):
            value = _truth(fn.all_of(value.as_number(), self.comparison().as_number()))
        return value

    def comparison(self) -> Quantity:
        negated = self.take("not")
        value = self.terms()
        if token := self.take(*_COMPARISONS):
            other = self.terms()
            alike(None, "compares", value, other)
            value = _truth(_COMPARISONS[token](value.value, other.value))
        return _truth(fn.negation(value.as_number())) if negated else value

    def terms(self) -> Quantity:
        value = self.factors()
        while token := self.take("+", "-"):
            value = _finite(add(value, self.factors(), 1 if token == "+" else -1))
        return value

    def factors(self) -> Quantity:
        value = self.signed()
        while token := self.take("*", "/"):
            value = _finite(multiply(value, self.signed(), 1 if token == "*" else -1))
        return value

    def signed(self) -> Quantity:
        self.depth += 1
        limits.EXPRESSION_DEPTH.check(self.depth, "It is nested too deeply, and so")
        sign = -1.0 if self.take("-", "+") == "-" else 1.0
        self.rest()
        if number := _NUMBER.match(self.text, self.at):
            self.at = number.end()
            unit = parse_unit(self.unit_text())
            if unit.offset:  # the sign of -6 degC belongs to the 6, not to 279.15 K
                value, sign = Quantity.written(sign * float(number[0]), unit), 1.0
            else:
                value = Quantity.written(float(number[0]), unit)
            value = _finite(value)
        else:
            value = self.operand()
        if self.take("^", "**"):
            value = _finite(power(value, self.signed()))
        self.depth -= 1
        return value if sign > 0 else Quantity(-value.value, value.dimension, -value.temperatures)

    def unit_text(self) -> str:
        text = "1"
        if start := _UNIT_START.match(self.text, self.at):
            text, self.at = start[1], start.end()
        while (more := _UNIT_MORE.match(self.text, self.at)) and is_unit(more[2]):
            if names := [word for word in re.findall(r"\w+", more[2]) if self.names.knows(word)]:
                if start and not re.search(r"\s", more[1]):
                    raise InputError(
                        f'"{names[0]}" is both a unit and a parameter. Rename the parameter or, where you mean it, '
                        f'put spaces around the "{more[1]}".'
                    )
                break
            if not start and "/" not in more[1]:
                break
            text, self.at = text + more[0], more.end()
        return text

    def operand(self) -> Quantity:
        if self.take("("):
            value = self.either()
            self.close_bracket()
            return value
        name = _NAME.match(self.text, self.at)
        if not name:
            raise InputError(f'"{self.rest()}" was not expected.' if self.rest() else "A value is missing at the end.")
        self.at = name.end()
        if name[0] in ("true", "false"):
            return _truth(name[0] == "true")
        return self.call(name[0]) if self.take("(") else self.names.lookup(name[0])

    def call(self, name: str) -> Quantity:
        if name not in _FUNCTIONS:
            raise InputError(f'There is no function "{name}". {suggest(name, _FUNCTIONS)}')
        function, count = _FUNCTIONS[name]
        arguments = [self.either()]
        while self.take(","):
            arguments.append(self.either())
        self.close_bracket()
        if len(arguments) != (count or max(2, len(arguments))):
            raise InputError(f"{name}() takes {count or 'two or more'} values, not {len(arguments)}.")
        return _finite(function(*arguments))


def evaluate(text: str, names: Names | None = None) -> Quantity:
    limits.EXPRESSION_LENGTH.check(len(text))
    return _Parser(text, names or NoNames()).whole()
