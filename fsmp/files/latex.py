"""Tables for LaTeX, which compile without any package whatever their text holds."""

import unicodedata
from collections.abc import Collection, Iterable
from itertools import count

_MATH = {
    "±": r"\pm",
    "×": r"\times",
    "−": "-",
    "★": r"\star",
    "·": r"\cdot",
    "→": r"\rightarrow",
    "≤": r"\leq",
    "≥": r"\geq",
    "≈": r"\approx",
    "∞": r"\infty",
    "²": "^2",
    "³": "^3",
    "<": "<",
    ">": ">",
    "|": "|",
    "°": r"^\circ",
    "µ": r"\mu",
}
_TEXT = {
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    **{mark: f"${command}$" for mark, command in _MATH.items()},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    # After the \\ that ends a row, these two would be taken for its options.
    "[": "{[}",
    "*": "{*}",
    "–": "--",
    "—": "---",
    "“": "``",
    "”": "''",
    '"': "''",
    "‘": "`",
    "’": "'",
    "…": r"\dots{}",
    "†": r"\dag{}",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
    "ı": r"\i{}",
    "æ": r"\ae{}",
    "Æ": r"\AE{}",
    "œ": r"\oe{}",
    "Œ": r"\OE{}",
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
# LaTeX has no command for those Greek letters that look like Latin ones.
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"


def _character(character: str) -> str:
    if character in _TEXT:
        return _TEXT[character]
    if character.isspace():
        return " "
    if character.isascii() and character.isprintable():
        return character
    if character in _GREEK:
        name = unicodedata.name(character).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{name.capitalize() if character.isupper() else name}$"
    letter, *accents = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}]"  # it needs a font of its own


def escaped(text: str) -> str:
    return "".join(map(_character, text))


def columns_latex(columns: dict[str, list[str]], bold: Collection[tuple[int, str]] = ()) -> bytes:
    """`bold` has the row and the column of some cells."""

    def line(cells: Iterable[str], row: int = -1) -> str:
        texts = (
            rf"\textbf{{{escaped(cell)}}}" if (row, title) in bold else escaped(cell)
            for title, cell in zip(columns, cells, strict=True)
        )
        return " & ".join(texts) + r" \\"

    lines = [
        r"\begin{tabular}{l" + "r" * (len(columns) - 1) + "}",
        r"\hline",
        line(columns),
        r"\hline",
        *map(line, zip(*columns.values(), strict=True), count()),
        r"\hline",
        r"\end{tabular}",
    ]
    return ("\n".join(lines) + "\n").encode()
