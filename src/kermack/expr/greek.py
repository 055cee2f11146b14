"""Greek letters and their spelled-out names."""

_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
).split()
_SMALL = "αβγδεζηθικλμνξοπρστυφχψω"

LETTER_OF = {
    **dict(zip(_NAMES, _SMALL, strict=True)),
    **{name.title(): letter.upper() for name, letter in zip(_NAMES, _SMALL, strict=True)},
}
NAME_OF = {letter: name for name, letter in LETTER_OF.items()}
# Second shapes, which papers use as symbols of their own.
VARIANTS = {"varepsilon": "ε", "vartheta": "ϑ", "varphi": "φ", "varrho": "ϱ", "varpi": "ϖ"}
