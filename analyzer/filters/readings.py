"""The other reading of a filter that may not ask what its writer meant."""

from dataclasses import dataclass, replace

from analyzer.filters.checks import names_in
from analyzer.filters.syntax import Call, Logic, Term, Test, Word, parse, parts_of, quoted
from analyzer.protocols.airgap.icd import Icd
from analyzer.views.listing.entries import names_in_entries

_REPEATED = {
    "finding",
    "severity",
    "NID_PACKET",
    "L_PACKET",
    "ip.addr",
    "ipv6.addr",
    "eth.addr",
    "udp.port",
    "tcp.port",
}
_SIGNS = {"and": " && ", "or": " || ", "xor": " ^^ "}


@dataclass(frozen=True)
class Reading:
    title: str
    reason: str
    text: str


def other_reading(icd: Icd, text: str) -> Reading | None:
    """The filter must be sound."""
    if not text.strip():
        return None
    term = parse(text)
    if (other := _of_one_entry(icd, term)) != term:
        reason = "Each condition may now be met by another data set or SBAS entry of the message."
        return Reading("Ask of the same entry", reason, _spelt(other))
    if (other := _of_any(icd, term)) != term:
        reason = "A message is now hidden if any one of its values is equal."
        return Reading("Show if any differs", reason, _spelt(other))
    return None


def _of_one_entry(icd: Icd, term: Term) -> Term:
    if not isinstance(term, Logic):
        return term
    terms = _conjuncts(term)
    own = [each for each in terms if names_in(icd, each) <= names_in_entries(icd) and not _speaks_of_several(each)]
    if len(own) > 1 and len({names_in(icd, each) for each in own}) > 1:
        entry = Call(Word("entry", 0, 0), (Logic("and", tuple(own)),))
        return Logic("and", tuple(entry if each is own[0] else each for each in terms if each not in own[1:]))
    return replace(term, terms=tuple(_of_one_entry(icd, each) for each in term.terms))


def _conjuncts(term: Term) -> list[Term]:
    if isinstance(term, Logic) and term.operator == "and":
        return [inner for each in term.terms for inner in _conjuncts(each)]
    return [term]


def _speaks_of_several(term: Term) -> bool:
    if isinstance(term, Call) and term.function in ("entry", "count", "min", "max"):
        return True
    return (isinstance(term, Test) and bool(term.quantifier)) or any(map(_speaks_of_several, parts_of(term)))


def _of_any(icd: Icd, term: Term) -> Term:
    if isinstance(term, Logic):
        return replace(term, terms=tuple(_of_any(icd, each) for each in term.terms))
    if isinstance(term, Test) and term.relation == "!=" and not _speaks_of_several(term):
        return replace(term, quantifier="any") if names_in(icd, term) & (names_in_entries(icd) | _REPEATED) else term
    return term


def _spelt(term: Term) -> str:
    match term:
        case Word():
            return quoted(term.text, always=True) if term.is_quoted else term.text
        case Logic(operator="not"):
            return f"!({_spelt(term.terms[0])})"
        case Logic():
            return _SIGNS[term.operator].join(map(_bracketed, term.terms))
        case Call() if term.is_arithmetic:
            return f" {term.function} ".join(map(_bracketed, term.terms))
        case Call():
            return f"{term.function}({', '.join(map(_spelt, term.terms))})"
    if isinstance(term.right, tuple):
        members = (_spelt(low) if low is high else f"{_spelt(low)}..{_spelt(high)}" for low, high in term.right)
        rest = f"{'not in' if term.is_unequal else 'in'} {{{', '.join(members)}}}"
    else:
        rest = f"{term.relation} {_spelt(term.right)}"
    return f"{term.quantifier} {_spelt(term.left)} {rest}".lstrip()


def _bracketed(term: Term) -> str:
    is_loose = (isinstance(term, Logic) and term.operator != "not") or (isinstance(term, Call) and term.is_arithmetic)
    return f"({_spelt(term)})" if is_loose else _spelt(term)
