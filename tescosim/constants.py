"""Numbers that convert between units."""

ZERO_CELSIUS = 273.15
KW, KWH = 1e3, 3.6e6
