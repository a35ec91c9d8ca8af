"""The list of carriers. A new one is a module beside this, and a line here."""

from analyzer.gnss.carriers import almanac, giove, navigation, rrlp, sbas

CARRIERS = (navigation.CARRIER, sbas.CARRIER, rrlp.CARRIER, giove.CARRIER, almanac.CARRIER)
