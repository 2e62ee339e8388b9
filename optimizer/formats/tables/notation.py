"""Decimal commas and thousands separators.

Most numbers show which mark is which. `1,234` and `1.234` do not, so they follow the other numbers
in their column, then those in the file, then the habit that goes with the file's separator.
"""

import re
import unicodedata
from collections.abc import Iterable

_NUMBER = re.compile(r"([-+]?)([0-9.,](?:[0-9.,]|[ '’](?=[0-9]{3}(?![0-9])))*)(.*)", re.DOTALL)
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_SHAPES = {
    decimal: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{groups}][0-9]{{2,3}})*[{groups}][0-9]{{3}})"
        rf"(?:[{decimal}][0-9]*)?"
    )
    for decimal, groups in ((".", ", '’"), (",", ". '’"))
}


def _possible_marks(digits: str) -> str:
    return "".join(mark for mark, shape in _SHAPES.items() if shape.fullmatch(digits))


def _digits(cells: Iterable[str]) -> list[str]:
    return [found[2] for cell in cells if (found := _NUMBER.match(cell.lstrip("−")))]


def shown_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these numbers leave no doubt about."""
    return {marks for digits in _digits(cells) if len(marks := _possible_marks(digits)) == 1}


def usual_marks(cells: Iterable[str], separator: str) -> set[str]:
    """The decimal mark to assume when no number shows it; none if that would be a guess."""
    doubtful = [digits for digits in _digits(cells) if _EITHER.fullmatch(digits)]
    with_comma = [digits for digits in doubtful if "," in digits]
    if separator == ";":
        # Round numbers such as 10,000 are as likely to be thousands as to be padded decimals.
        uneven = any(not digits.endswith("0") for digits in with_comma)
        return {","} if uneven else set()
    return {"."} if separator == "," or not with_comma else set()


def plain(cell: str, marks: set[str]) -> str:
    """The cell with a decimal point and no grouping. `marks` are the decimal marks in use."""
    found = _NUMBER.match(unicodedata.normalize("NFKC", cell).replace("−", "-"))
    if not found:
        return cell
    sign, digits, rest = found.groups()
    possible = _possible_marks(digits)
    if _EITHER.fullmatch(digits):
        if len(marks) != 1:
            whole, decimal = re.sub("[.,]", "", digits), digits.replace(",", ".")
            raise ValueError(
                f"It is ambiguous: a thousands separator or a decimal mark? "
                f"Write {whole} or {decimal}0"
            )
        (possible,) = marks
    if not possible:
        return cell
    return sign + re.sub(f"[^0-9{possible[0]}]", "", digits).replace(",", ".") + rest
