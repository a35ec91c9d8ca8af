"""The grammar of the display filter, which is Wireshark's."""

import re
from dataclasses import dataclass
from functools import cache

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken

from analyzer.errors import AnalyzerError

MAX_LENGTH = 10_000
MAX_NESTING = 50

SPELLINGS = {
    **{"eq": "==", "any_eq": "==", "ne": "!=", "all_ne": "!=", "all_eq": "===", "any_ne": "!=="},
    **{"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "~": "matches"},
}
KEYWORDS = ("and", "or", "xor", "not", "in", "contains", "matches", "raw")

_GRAMMAR = r"""
?either: unlike (_OR unlike)*
?unlike: both (_XOR both)*
?both: term (_AND term)*
?term: _NOT term -> negation
     | "(" either ")"
     | operand -> presence
     | operand RELATION literal -> relation
     | operand _IN members -> membership
     | operand _NOT _IN members -> exclusion
operand: NAME -> scaled
       | _RAW NAME ")" -> raw
members: "{" member (","? member)* ","? "}"
member: literal (".." literal)?
literal: WORD | STRING

_OR.2: "||" | /or\b/i
_XOR.2: "^^" | /xor\b/i
_AND.2: "&&" | /and\b/i
_NOT.2: /!(?!=)/ | /not\b/i
_IN.2: /in\b/i
_RAW.2: /raw\s*\(/i
RELATION: /[=!]==?|[<>]=?|~|(any_|all_)?(eq|ne)\b|(lt|le|gt|ge|contains|matches)\b/i
NAME: /[a-z_][\w.]*/i
WORD: /([\w:+-]|\.(?!\.))+/
STRING: /"([^"\\]|\\.)*"/
%ignore /\s+/
"""

_EXPECTED = {
    "NAME": "a field's name",
    "WORD": "a value",
    "RELATION": "a comparison",
    "RPAR": ")",
    "LBRACE": "{",
    "RBRACE": "}",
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

    def error(self, reason: str) -> FilterError:
        return FilterError(reason, self.place, self.length)


@dataclass(frozen=True)
class Test:
    """With no `relation` it asks whether the field is there. `members` are ranges, perhaps of one value."""

    name: Word
    raw: bool
    relation: str = ""
    members: tuple[tuple[Word, Word], ...] = ()


@dataclass(frozen=True)
class Logic:
    operator: str  # and, or, xor or not
    terms: tuple["Test | Logic", ...]


Term = Test | Logic
_Operand = tuple[Word, bool]


class _Builder(Transformer[Token, Term]):
    def either(self, terms: list[Term]) -> Logic:
        return Logic("or", tuple(terms))

    def unlike(self, terms: list[Term]) -> Logic:
        return Logic("xor", tuple(terms))

    def both(self, terms: list[Term]) -> Logic:
        return Logic("and", tuple(terms))

    def negation(self, terms: list[Term]) -> Logic:
        return Logic("not", tuple(terms))

    def presence(self, parts: tuple[_Operand]) -> Test:
        return Test(*parts[0])

    def relation(self, parts: tuple[_Operand, Token, Word]) -> Test:
        operand, sign, value = parts
        return Test(*operand, SPELLINGS.get(sign.lower(), sign.lower()), ((value, value),))

    def membership(self, parts: tuple[_Operand, tuple[tuple[Word, Word], ...]]) -> Test:
        return Test(*parts[0], "==", parts[1])

    def exclusion(self, parts: tuple[_Operand, tuple[tuple[Word, Word], ...]]) -> Test:
        return Test(*parts[0], "!=", parts[1])

    def scaled(self, tokens: list[Token]) -> _Operand:
        return self.literal(tokens), False

    def raw(self, tokens: list[Token]) -> _Operand:
        return self.literal(tokens), True

    def members(self, ranges: list[tuple[Word, Word]]) -> tuple[tuple[Word, Word], ...]:
        return tuple(ranges)

    def member(self, ends: list[Word]) -> tuple[Word, Word]:
        return ends[0], ends[-1]

    def literal(self, tokens: list[Token]) -> Word:
        (token,) = tokens
        text = re.sub(r'\\(["\\])', r"\1", token[1:-1]) if token.type == "STRING" else str(token)
        return Word(text, token.start_pos or 0, len(token))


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
        raise FilterError(
            f"{_wanted(error.accepts)} should come here, not {error.token}", error.pos_in_stream or 0, len(error.token)
        ) from None
    except UnexpectedCharacters as error:
        hints = {
            "=": "write == to compare",
            "&": "write && for and",
            "|": "write || for or",
            '"': "the quote is not closed",
        }
        raise FilterError(hints.get(error.char, f"{error.char} cannot stand here"), error.pos_in_stream or 0) from None
    _check_nesting(term)
    return term


def _wanted(terminals: set[str]) -> str:
    return " or ".join(words for terminal, words in _EXPECTED.items() if terminal in terminals) or "&& or ||"


def _check_nesting(term: Term) -> None:
    level = [term]
    for _ in range(MAX_NESTING + 1):
        level = [inner for outer in level if isinstance(outer, Logic) for inner in outer.terms]
    if level:
        raise FilterError(f"conditions may be nested at most {MAX_NESTING} deep", 0)


def quoted(text: str) -> str:
    """A value as a filter must spell it."""
    return text if re.fullmatch(r"[\w+-]+(\.[\w+-]+)?", text) else '"{}"'.format(re.sub(r'(["\\])', r"\\\1", text))
