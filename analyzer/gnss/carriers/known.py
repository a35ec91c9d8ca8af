"""The list of carriers. A new one is a module beside this, and a line here."""

from analyzer.gnss.carriers import almanac, giove, navigation, rrlp, sbas

_OF_MESSAGES = (navigation.CARRIER, sbas.CARRIER, rrlp.CARRIER, giove.CARRIER)

CARRIERS = (*_OF_MESSAGES, almanac.gathering(_OF_MESSAGES))
