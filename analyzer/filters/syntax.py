"""The grammar of the display filter, which is Wireshark's."""

import re
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken

from analyzer.errors import AnalyzerError

MAX_LENGTH = 10_000
MAX_NESTING = 50

SPELLINGS = {
    **{"eq": "==", "any_eq": "==", "ne": "!=", "all_ne": "!=", "all_eq": "===", "any_ne": "!=="},
    **{"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "~": "matches"},
}
KEYWORDS = ("and", "or", "xor", "not", "in", "contains", "matches", "raw", "any", "all")
UNSUPPORTED = "is not supported (the manual's page on the filter lists what is not)"

_GRAMMAR = r"""
?either: unlike (_OR unlike)*
?unlike: both (_XOR both)*
?both: term (_AND term)*
?term: _NOT term -> negation
     | QUANTIFIER test -> quantified
     | test
?test: bits
     | bits (RELATION bits)+ -> relation
     | bits IN members -> membership
     | bits _NOT IN members -> exclusion
?bits: sum | bits BIT_AND sum -> arithmetic
?sum: product | sum PLUS product -> arithmetic
?product: atom | product TIMES atom -> arithmetic
?atom: (WORD | STRING) -> literal
     | WORD "(" either ("," either)* ")" -> call
     | "(" either ")"
     | "{" bits "}"
members: "{" member (","? member)* ","? "}"
member: end (".." end)?
end: (WORD | STRING) -> literal

_OR.2: "||" | /or\b/i
_XOR.2: "^^" | /xor\b/i
_AND.2: "&&" | /and\b/i
_NOT.2: /!(?!=)/ | /not\b/i
IN.2: /in\b/i
QUANTIFIER.2: /(any|all)\b/i
BIT_AND: /&(?!&)|(bitwise_and|bitand)\b/i
PLUS: /[+-]/
TIMES: /[*\/%]/
RELATION: /[=!]==?|[<>]=?|~|(any_|all_)?(eq|ne)\b|(lt|le|gt|ge|contains|matches)\b/i
WORD: /(\d+(\.\d+){3}|[\da-f]*:[\da-f:.]*)\/\d+|([\w:+-]|\.(?!\.))+/i
STRING.2: /r?"([^"\\]|\\.)*"/
%ignore /\s+/
"""

_EXPECTED = {"WORD": "a field's name or a value", "RPAR": ")", "RBRACE": "}", "LBRACE": "{"}
_HINTS = {
    "=": "write == to compare",
    "|": "write || for or",
    '"': "the quote is not closed",
    "'": f'write text between " and "; a character constant {UNSUPPORTED}',
    "[": f"a slice {UNSUPPORTED}",
    "#": f"the layer operator # {UNSUPPORTED}",
    "@": f"the operator @ {UNSUPPORTED}",
    "$": f"a macro or field reference {UNSUPPORTED}",
}


class FilterError(AnalyzerError):
    """`place` counts characters from 0."""

    def __init__(self, reason: str, place: int, length: int = 1) -> None:
        super().__init__(f"the filter fails at character {place + 1}: {reason}")
        self.reason, self.place, self.length = reason, place, max(length, 1)


@dataclass(frozen=True)
class Word:
    """A name or a value as it was typed, less any quotes."""

    text: str
    place: int
    length: int
    is_quoted: bool = False

    def error(self, reason: str) -> FilterError:
        return FilterError(reason, self.place, self.length)


@dataclass(frozen=True)
class Call:
    """A function with its arguments, or a sign of arithmetic with its two."""

    word: Word
    terms: tuple["Term", ...]

    @property
    def function(self) -> str:
        return self.word.text.lower()

    @property
    def is_arithmetic(self) -> bool:
        return len(self.terms) == 2 and not self.function.isalpha()


@dataclass(frozen=True)
class Test:
    """`word` is the relation as it was typed. A set on the `right` is of ranges, perhaps of one value."""

    left: "Term"
    word: Word
    relation: str
    right: "Term | tuple[tuple[Word, Word], ...]"
    quantifier: str = ""  # any or all

    @property
    def is_unequal(self) -> bool:
        return self.relation in ("!=", "!==")

    @property
    def for_all(self) -> bool:
        return self.quantifier == "all" if self.quantifier else self.relation in ("!=", "===")


@dataclass(frozen=True)
class Logic:
    operator: str  # and, or, xor or not
    terms: tuple["Term", ...]


Term = Word | Call | Test | Logic
_Members = tuple[tuple[Word, Word], ...]


def parts_of(term: Term) -> tuple[Term, ...]:
    if isinstance(term, Test):
        return (term.left,) if isinstance(term.right, tuple) else (term.left, term.right)
    return () if isinstance(term, Word) else term.terms


def first_word(term: Term) -> Word:
    if isinstance(term, Call) and not term.is_arithmetic:
        return term.word
    return term if isinstance(term, Word) else first_word(parts_of(term)[0])


def _word(token: Token) -> Word:
    text, is_quoted = str(token), token.type == "STRING"
    if is_quoted:
        text = text[2:-1] if text[0] == "r" else re.sub(r'\\(["\\])', r"\1", text[1:-1])
    return Word(text, token.start_pos or 0, len(token), is_quoted)


class _Builder(Transformer[Token, Term]):
    def either(self, terms: list[Term]) -> Logic:
        return Logic("or", tuple(terms))

    def unlike(self, terms: list[Term]) -> Logic:
        return Logic("xor", tuple(terms))

    def both(self, terms: list[Term]) -> Logic:
        return Logic("and", tuple(terms))

    def negation(self, terms: list[Term]) -> Logic:
        return Logic("not", tuple(terms))

    def quantified(self, parts: tuple[Token, Term]) -> Test:
        token, test = parts
        if not isinstance(test, Test):
            raise _word(token).error(f"{token} must stand before one comparison")
        return replace(test, quantifier=token.lower())

    def relation(self, parts: list[Any]) -> Term:
        """`1 < train < 5` is two tests."""
        for middle in parts[2:-1:2]:
            if isinstance(middle, Call) and middle.function == "&":
                raise middle.word.error("write && for and")
        tests = [
            Test(left, _word(sign), SPELLINGS.get(sign.lower(), sign.lower()), right)
            for left, sign, right in zip(parts[::2], parts[1::2], parts[2::2], strict=False)
        ]
        return tests[0] if len(tests) == 1 else Logic("and", tuple(tests))

    def membership(self, parts: tuple[Term, Token, _Members]) -> Test:
        return Test(parts[0], _word(parts[1]), "==", parts[2])

    def exclusion(self, parts: tuple[Term, Token, _Members]) -> Test:
        return Test(parts[0], _word(parts[1]), "!=", parts[2])

    def arithmetic(self, parts: tuple[Term, Token, Term]) -> Call:
        left, sign, right = parts
        return Call(replace(_word(sign), text="&" if sign.type == "BIT_AND" else str(sign)), (left, right))

    def call(self, parts: list[Any]) -> Call:
        return Call(_word(parts[0]), tuple(parts[1:]))

    def members(self, ranges: list[tuple[Word, Word]]) -> tuple[tuple[Word, Word], ...]:
        return tuple(ranges)

    def member(self, ends: list[Word]) -> tuple[Word, Word]:
        return ends[0], ends[-1]

    def literal(self, tokens: list[Token]) -> Word:
        return _word(tokens[0])


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, start="either", parser="lalr", transformer=_Builder())


def parse(text: str) -> Term:
    if len(text) > MAX_LENGTH:
        raise FilterError(f"a filter may have at most {MAX_LENGTH:,} characters", MAX_LENGTH)
    try:
        term: Term = _parser().parse(text)  # type: ignore[assignment]
    except UnexpectedToken as error:
        if error.token.type == "$END":
            raise FilterError(f"it ends where {_wanted(error.accepts)} should follow", len(text.rstrip())) from None
        place = error.pos_in_stream or 0
        reason = _HINTS.get(text[place]) if error.token.type not in ("STRING", "RELATION") else None
        reason = reason or f"{_wanted(error.accepts)} should come here, not {error.token}"
        raise FilterError(reason, place, len(error.token)) from None
    except UnexpectedCharacters as error:
        raise FilterError(_HINTS.get(error.char, f"{error.char} cannot stand here"), error.pos_in_stream or 0) from None
    _check_nesting(term)
    return term


def _wanted(terminals: set[str]) -> str:
    wanted = [words for terminal, words in _EXPECTED.items() if terminal in terminals]
    return wanted[0] if wanted else "a comparison, && or ||" if "RELATION" in terminals else "&& or ||"


def _is_plain(term: Term) -> bool:
    """A field, or one compared with values, adds no depth."""
    if isinstance(term, Call):
        return term.function == "raw" and all(isinstance(part, Word) for part in term.terms)
    return isinstance(term, Test) and all(
        isinstance(part, Word) or (isinstance(part, Call) and _is_plain(part)) for part in parts_of(term)
    )


def _check_nesting(term: Term) -> None:
    level = [term]
    for _ in range(MAX_NESTING + 1):
        level = [inner for outer in level if not _is_plain(outer) for inner in parts_of(outer)]
    if level:
        raise FilterError(f"conditions may be nested at most {MAX_NESTING} deep", 0)


def quoted(text: str, *, always: bool = False) -> str:
    """A value as a filter must spell it."""
    is_plain = not always and re.fullmatch(r"[\w+-]+(\.[\w+-]+)?", text)
    return text if is_plain else '"{}"'.format(re.sub(r'(["\\])', r"\\\1", text))
