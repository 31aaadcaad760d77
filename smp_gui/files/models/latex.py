"""A chain's blocks as LaTeX, with their formulas where they have some. It needs the package amsmath."""

import re

from smp_gui.model import editing, limits
from smp_gui.model.chain import Chain
from smp_gui.model.writing import typed

_MOST_ENTRIES = 250_000  # hundreds of pages
_COLUMNS = 10  # of amsmath's matrices, unless a counter is raised
_GREEK = "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi pi rho sigma tau phi chi psi omega"
_WORDS = {word: f"\\{word}" for word in (*_GREEK.split(), "min", "max", "exp", "log")}
_SIGNS = {"*": r"\cdot", ".*": r"\cdot", "<=": r"\le", ">=": r"\ge", "==": "=", "~=": r"\ne", "!=": r"\ne"}
_SIGNS |= {
    "&&": r"\land",
    "&": r"\land",
    "||": r"\lor",
    "|": r"\lor",
    "~": r"\lnot",
    "!": r"\lnot",
    "\\": r"\backslash",
}
_TOKEN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[^\W\d][\w.]*|[<>=~!]=|&&|\|\||\.?\*\*|\.[*^]|\S")
_POWERS = ("^", "**", ".^", ".**")


def latex_of(chain: Chain) -> str:
    """One equation for each block, named by its change of level."""
    blocks = [(level, jump, block) for level, row in chain.rows() for jump, block in row.items()]
    limits.require(sum(block.size for *_, block in blocks), _MOST_ENTRIES, "The blocks hold {} entries")
    formulas = editing.with_own_diagonal(chain, fills=False).formulas
    widest = max(block.shape[1] for *_, block in blocks)
    lines = [f"\\setcounter{{MaxMatrixCols}}{{{widest}}}"] if widest > _COLUMNS else []
    for level, jump, block in blocks:
        rows = (
            " & ".join(_formula(formulas.get((level, jump, i, j)) or f"{it + 0:.12g}") for j, it in enumerate(row))
            for i, row in enumerate(block.tolist())
        )
        name = f"A_{{{jump}}}" if level is None else f"B^{{({level})}}_{{{jump}}}"
        lines += [f"\\[ {name} = \\begin{{pmatrix}}", "  " + " \\\\\n  ".join(rows), "\\end{pmatrix} \\]"]
    return "\n".join(lines) + "\n"


def _formula(text: str) -> str:
    """An exponent is one operand after any signs, or all that stands in its brackets."""
    parts = []
    open_exponents: list[int] = []
    depth = 0
    tokens = _TOKEN.findall(text)
    for token, following in zip(tokens, [*tokens[1:], ""]):
        depth += (token == "(") - (token == ")")
        if token in _POWERS:
            parts.append("^{")
            open_exponents.append(depth)
            continue
        parts.append(_token(token))
        is_complete = token not in ("-", "+") and following != "("
        if open_exponents and open_exponents[-1] == depth and is_complete:
            parts.append("}")
            open_exponents.pop()
    return (
        " ".join(parts)
        .replace("( ", "(")
        .replace(" )", ")")
        .replace(" ,", ",")
        .replace(" ^{ ", "^{")
        .replace(" }", "}")
    )


def _token(token: str) -> str:
    if token[0].isdigit() or (token[0] == "." and token[1:2].isdigit()):
        digits, _, power = token.lower().partition("e")
        return f"{digits} \\times 10^{{{typed(float(power))}}}" if power else digits
    if not token[0].isalpha():
        return _SIGNS.get(token, token.replace("_", r"\_"))
    stem, _, index = token.partition("_")
    word = _WORDS.get(stem, stem if len(stem) == 1 else f"\\mathrm{{{stem}}}")
    escaped = index.replace("_", r"\_")
    return f"{word}_{{\\mathrm{{{escaped}}}}}" if index else word
