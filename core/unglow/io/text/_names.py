"""What the name of a column says about its role and unit."""

import re
import unicodedata
from functools import lru_cache

from unglow.errors import UnglowError

SHIFT, WAVENUMBER, WAVELENGTH, PIXEL, AXIS = "shift", "wavenumber", "wavelength", "pixel", "axis"
AXES = (SHIFT, WAVENUMBER, WAVELENGTH, AXIS, PIXEL)  # in order of preference
POSITIONS = ("x", "y", "z", "time", "excitation")

_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]|(?<=\w)\s*/\s*([^/]+)$")
_SERIAL = re.compile(r"\d\d+|[2-9]")
_PER_CM = r"1\s*/\s*cm|cm[\s^_.{(]*-?\s*1|/cm|inverse cm"
_ROLES = {
    role: re.compile(pattern)
    for role, pattern in {
        "x": r"(stage ?|pos(ition)? ?)?x( ?pos(ition)?| coord(inate)?)?( [uμmn]m)?",
        "y": r"(stage ?|pos(ition)? ?)?y( ?pos(ition)?| coord(inate)?)?( [uμmn]m)?",
        "z": r"((stage ?|pos(ition)? ?)?z( ?pos(ition)?)?|depth)( [uμmn]m)?",
        "time": r"(elapsed )?(time|t|zeit)( (s|ms|sec|min|h))?",
        "excitation": r"(ex|exc|excitation)( ?wavelength| wl)?( nm)?",
        SHIFT: r".*(raman ?shifts?|ラマンシフト|verschiebung|拉曼位移).*|shifts?( cm.*)?|raman",
        WAVENUMBER: r"wave ?n(umbers?|o|um)?\b.*|wn|wave|wellenzahl|波数|nombre d.onde|frequency",
        WAVELENGTH: r"(em(ission)? ?)?(wave ?lengths?|wl)( nm)?|em(ission)?( nm)?|lambda|λ|nm"
        r"|wellenlänge|波長|longueur d.onde",
        PIXEL: r"(pixels?|px|channels?)( ?(no|number|index))?",
        AXIS: r"x ?axis|axis|x ?values?|x ?data",
        "index": r"index|idx|no|nr|n|row|point|unnamed:? 0|serial",
        "label": r"(sample|spectrum|file|scan|frame|spec)( ?(name|id|no|number|index))?|id|name"
        r"|label|class|group|method|probe|accumulation|position",
        "dark": r"dark( (frame|spectrum|counts))?",
        "intensity": r"(raman |raw )?(intensity|intensität|intensité|counts?|signal)( a ?u| cps)?"
        r"|int|raw|cps|強度|y ?axis",
    }.items()
}


def plain(name: str) -> str:
    """A name in lower case and ordinary characters, without a leading comment sign."""
    name = unicodedata.normalize("NFKC", name).replace("\u2212", "-").replace("\u2013", "-")
    return name.lower().lstrip("#%/ ").strip()


def role_of(name: str) -> str | None:
    """The role that a column's name announces, if any."""
    return _role_of(_SERIAL.sub("9", name[:200]))


@lru_cache(maxsize=1024)  # the thousands of names in a map differ only in their numbers
def _role_of(name: str) -> str | None:
    text = plain(name)
    bare = re.sub(r"[\s_.:-]+", " ", _IN_BRACKETS.sub("", text)).strip()
    role = next((role for role, pattern in _ROLES.items() if pattern.fullmatch(bare)), None)
    if role in (None, "x") and re.search(_PER_CM, text):
        # "1001 cm-1" heads the intensities at one shift, not an axis.
        return None if re.search(r"\d", re.sub(_PER_CM, "", text)) else WAVENUMBER
    return role


def spectral_unit(*texts: str) -> str | None:
    """The unit (1/cm, nm or pixel) that the first telling text states or implies."""
    for text in map(plain, texts):
        if re.search(_PER_CM, text):
            return "1/cm"
        if re.search(r"(?<![a-z])(nm|nanomet(er|re)s?)\b", text):
            return "nm"
    implied = {SHIFT: "1/cm", WAVENUMBER: "1/cm", WAVELENGTH: "nm", PIXEL: "pixel"}
    return next((implied[r] for r in map(role_of, texts) if r in implied), None)


def refuse_foreign_unit(*texts: str) -> None:
    """Refuse a spectral unit that Unglow has no axis for."""
    pattern = r"(?<![a-z])(m?ev|[tg]?hz|[uμ]m|micromet(?:er|re)s?|microns?|å|angstroms?|ppm)\b"
    if found := re.search(pattern, plain(" ".join(texts))):
        raise UnglowError(f"the axis is in {found[1]}; export it in 1/cm or nm, or set unit")


def position_unit(*texts: str) -> str | None:
    """The unit of length or time that a text names."""
    found = re.search(r"(?<![a-z])([uμmn]m|ms|s|sec|min|h)\b", plain(" ".join(texts)))
    return found and {"um": "µm", "μm": "µm", "sec": "s"}.get(found[1], found[1])


def is_unit(text: str) -> bool:
    """Whether a cell is just a unit, as in a row of units below the names."""
    words = r"[uμmn]m|m?s|m?ev|a\.? ?u\.?|arb.*|(ccd )?(cts|counts?)(/s)?|cps.*|px|units?|-|%"
    return re.fullmatch(rf"[(\[]?(rel\.? ?)?({_PER_CM}|{words})[)\]]?", plain(text)) is not None
