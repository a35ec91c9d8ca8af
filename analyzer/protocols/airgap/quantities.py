"""Shorthand for the kinds of quantity of which navigation data is made."""

from analyzer.layout.vocabulary import Field, Notation

SEMICIRCLE = "semicircle"
SEMICIRCLE_RATE = "semicircle/s"

ECCENTRICITY_RANGE = (0, 0.03)
SQRT_A_RANGE = (2530, 8192)
OMEGA_DOT_RANGE = (-6.33e-7, 0)

Range = tuple[float, float] | None


def signed(name: str, bits: int, exponent: int, unit: str, label: str, clause: str, valid: Range = None) -> Field:
    """Two's complement, in steps of 2^exponent. The ICD shows a sign only by a negative minimum."""
    return Field(name, bits, label, clause, signed=True, scale=2.0**exponent, unit=unit, valid=valid)


def unsigned(name: str, bits: int, exponent: int, unit: str, label: str, clause: str, valid: Range) -> Field:
    return Field(name, bits, label, clause, scale=2.0**exponent, unit=unit, valid=valid)


def time_of_week(name: str, bits: int, step: int, label: str, clause: str) -> Field:
    """Valid up to the last step of the week."""
    valid = (0, 604_799 // step * step)
    return Field(name, bits, label, clause, scale=step, unit="s", valid=valid, notation=Notation.TIME_OF_WEEK)
