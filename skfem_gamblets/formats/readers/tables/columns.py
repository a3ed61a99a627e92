"""What the name of a column says: which one a user means, and whether it is an axis or a label."""

import re
from collections.abc import Sequence
from functools import lru_cache

_UNIT = r"\s*[(\[/].*|\s*,\s*\S+|[\s_]+(in\s+)?([kcmuµμn]?m|px|pix(els?)?|in|ft|deg|rad|[mun]?s)"
_PLACE = r"(?:coord(?:inate)?s?|pos(?:ition)?|loc(?:ation)?|points?|cent(?:er|re|roid))"
_SYNONYMS = ("lon(g|gitude)?|east(ing)?", "lat(itude)?|north(ing)?")
# xc is a cell's centre, xu and xs are an atom's unwrapped and scaled position, and ix is a bin.
_LETTER = re.compile(rf"{_PLACE}[\W_]*([xyz])|([xyz])(?:[\W_]?{_PLACE})?")
_DECORATED = re.compile(r"([xyz])(?:c|u|s|su)|i([xyz])")
_NUMBERED = re.compile(rf"{_PLACE}[\W_]*([0-3])")
_TIME = re.compile(
    r"(solution|physical|flow|total)?[ _-]?time([ _-]?(step|stamp|value))?|date([ _-]?time)?"
    r"|(load[ _-]?)?step|frame|stage|iter(ation)?|cycle|snapshot|epoch|year|month|day|hour"
)
_COUNTER = re.compile(r"[ _-]?(id|no\.?|nr|num(ber)?|index)$")
_LABEL = re.compile(
    r"ids?|idx|index|ij|no|nr|num|number|serial|label|tags?|type|materials?|mat|region|proc|ghost"
    r"|chunk|bin|origid|row|node|element|cell|point|subset|sensor|station|well"
    r"|(node|elem(ent)?|cell|point|atom|face)(id|no|nr|num(ber)?)"
)
_FLAG = re.compile(r"flags?|mask(ed)?|chc|status|(is|in)?valid|typevector")


def bare(name: str) -> str:
    """A name without its unit and its letter case.

    >>> bare("T [K]"), bare("X_mm"), bare("u/(m/s)"), bare("Depth, m")
    ('t', 'x', 'u', 'depth')
    """
    return re.sub(f"(?i)(?<=.)({_UNIT})$", "", name.strip()).casefold()


def words(name: str) -> list[str]:
    """The words of a name in any style, without a unit in brackets.

    >>> words("RelError_14 [%]")
    ['rel', 'error', '14']
    """
    name = re.sub(r"[(\[].*[)\]]", "", name)
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[^\W_A-Z]+", name)]


def column_named(name: str, names: Sequence[str]) -> str | None:
    """The one column that `name` is: exactly, but for its unit or its case, or as column_N."""
    if name in names:
        return name
    alike = [
        other
        for other in names
        if bare(name) == name.casefold() == bare(other) or other.casefold() == name.casefold()
    ]
    alike = [other for other in alike if other.startswith(name)] or alike
    if len(alike) == 1:
        return alike[0]
    numbered = re.fullmatch(r"column_([1-9]\d*)", name)
    return names[int(numbered[1]) - 1] if numbered and int(numbered[1]) <= len(names) else None


def named_axes(names: Sequence[str]) -> dict[str, int]:
    """The names that are those of x, y or z, with 0, 1 or 2.

    >>> named_axes(["Coord1", "Coord2", "vx"]), named_axes(["Points:0", "lat"])
    ({'Coord1': 0, 'Coord2': 1}, {'Points:0': 0, 'lat': 1})
    """
    numbers = {name: int(found[1]) for name in names if (found := _NUMBERED.fullmatch(bare(name)))}
    first = min(1, *numbers.values()) if numbers else 0
    axes = {name: numbers[name] - first if name in numbers else _axis(name) for name in names}
    return {name: axis for name, axis in axes.items() if axis in (0, 1, 2)}


@lru_cache(maxsize=1024)
def _axis(name: str) -> int:
    if found := _LETTER.fullmatch(bare(name)) or _DECORATED.fullmatch(bare(name)):
        return "xyz".index(found[1] or found[2])
    return next((i for i, other in enumerate(_SYNONYMS) if re.fullmatch(other, bare(name))), -1)


def is_time(name: str) -> bool:
    """A capital T is a temperature."""
    is_t = bare(name) == "t" and name.strip().startswith("t")
    return is_t or bool(_TIME.fullmatch(_COUNTER.sub("", bare(name))))


def is_label(name: str) -> bool:
    """Whether whole numbers of this name tell things apart, and measure nothing.

    >>> [is_label(name) for name in ("SUBSET_ID", "Chunk", "number density", "cell count")]
    [True, True, False, False]
    """
    found = words(name)
    is_plain = not {"id", "chunk", "serial", "idx"}.isdisjoint(found)
    return is_flag(name) or is_plain or bool(found and _LABEL.fullmatch(found[-1]))


def is_flag(name: str) -> bool:
    """Whether whole numbers of this name say which values are good."""
    return any(map(_FLAG.fullmatch, words(name)))


def is_count(name: str) -> bool:
    """Whether it is the name of the number of samples in a bin."""
    return bool(re.fullmatch(r"n[ _]?(count|samples?|part(icles)?)|np|entr(y|ies)", bare(name)))
