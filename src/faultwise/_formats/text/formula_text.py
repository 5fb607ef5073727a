"""Formulas as text: `not`, `and`, `xor`, `or`, brackets, `atleast(k, …)`, `inhibit(…)` and the dynamic gates."""

from __future__ import annotations

import re
from collections.abc import Container

from faultwise import _limits
from faultwise._budget import timed
from faultwise._formats.text.tokens import (
    BACK_QUOTED,
    BOOLEANS,
    NAME_CHARACTER,
    Tokens,
    back_quoted,
    check_nesting,
    is_plain,
    name_in,
    tokens_in,
    too_deep,
)
from faultwise._model.formula import DYNAMIC, Connective, Formula, Operator

_TOKEN = re.compile(rf"{NAME_CHARACTER}+|{BACK_QUOTED}|\S")
_INFIX: tuple[Operator, ...] = ("or", "xor", "and")  # from the loosest to the tightest
_KEYWORDS = {*_INFIX, "not", "atleast"}


def parse_formula(text: str, names: Container[str] = ()) -> Formula:
    """`true` and `false` are constants, unless they are among the model's `names`."""
    tokens = Tokens(tokens_in(text, _TOKEN))
    formula = _infix(tokens, names, 0, 0)
    if tokens.current:
        tokens.fail("'and', 'or' or 'xor'", "a name with spaces or signs goes in back quotes")
    check_formula_nesting(formula)
    return formula


def check_formula_nesting(formula: Formula) -> None:
    check_nesting(formula, lambda item: item.inputs if isinstance(item, Connective) else ())


def _infix(tokens: Tokens, names: Container[str], depth: int, level: int) -> Formula:
    inputs: list[Formula] = []
    while not inputs or tokens.accept(_INFIX[level]):
        is_tightest = level == len(_INFIX) - 1
        inputs.append(_operand(tokens, names, depth) if is_tightest else _infix(tokens, names, depth, level + 1))
    return inputs[0] if len(inputs) == 1 else Connective(_INFIX[level], tuple(inputs))


def _operand(tokens: Tokens, names: Container[str], depth: int) -> Formula:
    if depth > _limits.NESTING:
        raise too_deep()
    word = tokens.current.lower()
    if word not in _KEYWORDS and (name := name_in(tokens.current)):
        tokens.take()
        if word == "inhibit" and tokens.accept("("):  # without the bracket it is a name like any other
            return _inhibit(tokens, names, depth + 1)
        if word in DYNAMIC and tokens.accept("("):
            return _dynamic(word, tokens, names, depth + 1)
        return BOOLEANS[word] if word in BOOLEANS and name not in names else name
    if tokens.accept("not"):
        return Connective("not", (_operand(tokens, names, depth + 1),))
    if tokens.accept("atleast"):
        return _vote(tokens, names, depth + 1)
    if not tokens.accept("("):
        tokens.fail("a name, 'not', 'atleast' or '('")
    formula = _infix(tokens, names, depth + 1, 0)
    tokens.expect(")")
    return formula


def _vote(tokens: Tokens, names: Container[str], depth: int) -> Formula:
    tokens.expect("(")
    if not re.fullmatch("[0-9]{1,9}", tokens.current):
        tokens.fail("a whole number", "write atleast(2, a, b, c)")
    minimum = int(tokens.take())
    inputs = []
    while tokens.accept(",") or tokens.accept(";"):  # spreadsheets with decimal commas teach the semicolon
        inputs.append(_infix(tokens, names, depth, 0))
    if not inputs:
        tokens.fail("',' and the inputs", "within { }, put the whole formula in quotes")
    tokens.expect(")")
    return Connective("atleast", tuple(inputs), minimum)


def _inhibit(tokens: Tokens, names: Container[str], depth: int) -> Formula:
    cause = _infix(tokens, names, depth, 0)
    if not (tokens.accept(",") or tokens.accept(";")):
        tokens.fail("',' and the condition", "write inhibit(cause, condition); within { }, put the formula in quotes")
    condition = _infix(tokens, names, depth, 0)
    tokens.expect(")")
    return Connective("inhibit", (cause, condition))


def _dynamic(operator: Operator, tokens: Tokens, names: Container[str], depth: int) -> Formula:
    inputs = [_infix(tokens, names, depth, 0)]
    while tokens.accept(",") or tokens.accept(";"):
        inputs.append(_infix(tokens, names, depth, 0))
    if not tokens.accept(")"):
        tokens.fail("',' or ')'", "within { }, put the whole formula in quotes")
    return Connective(operator, tuple(inputs))


def format_formula(formula: Formula, names: Container[str] = ()) -> str:
    """Text that `parse_formula` reads as the same function."""
    if isinstance(formula, bool):
        word = str(formula).lower()
        return next(spelling for spelling in (word, word.upper(), word.title()) if spelling not in names)
    if isinstance(formula, str):
        return formula if is_plain(formula) and formula.lower() not in _KEYWORDS else back_quoted(formula)
    texts = [format_formula(item, names) for item in timed(formula.inputs)]
    if formula.operator == "atleast":
        return f"atleast({formula.minimum}, {', '.join(texts)})"
    if formula.operator in ("inhibit", *DYNAMIC):
        return f"{formula.operator}({', '.join(texts)})"
    for index, item in enumerate(timed(formula.inputs)):
        if isinstance(item, Connective) and item.operator in _INFIX:
            texts[index] = f"({texts[index]})"
    return f"not {texts[0]}" if formula.operator == "not" else f" {formula.operator} ".join(texts)
