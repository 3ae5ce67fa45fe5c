"""Units of measure, and how a reading in one is converted to another."""

import re
from typing import NamedTuple

from engine.scenario.spelling import fold

_LENGTHS = {
    "mm millimetre millimetres millimeter millimeters мм": 1.0,
    "cm": 10.0,
    "m": 1e3,
    "µm um micron microns micrometre micrometres micrometer мкм": 1e-3,
    'in inch inches " zoll pulg pulgada pulgadas pol polegadas po pouce pouces дюйм': 25.4,
    "mil mils thou": 0.0254,
}
# By dimension: the spellings of each unit of measure, and its size in the first.
_SIZES: dict[str, dict[str, float]] = {
    "length": _LENGTHS,
    "velocity": {"ips": 25.4, "mmps mms": 1.0}
    | {" ".join(f"{one}/s" for one in names.split()): size for names, size in _LENGTHS.items()},
    "acceleration": {"m/s2 m/sec2": 1.0, "mm/s2": 1e-3, "g gs g's": 9.80665, "in/s2": 0.0254},
    "pressure": {
        "bar barg": 1.0,
        "mbar hpa": 1e-3,
        "pa": 1e-5,
        "kpa": 1e-2,
        "mpa": 10.0,
        "psi psig psid": 0.0689475729,
    },
    "temperature": {"°c degc celsius": 1.0, "°f degf fahrenheit": 5 / 9},
    "current": {"a amp amps": 1.0, "ma": 1e-3},
    "voltage": {"v": 1.0, "mv": 1e-3, "kv": 1e3},
    "charge": {"ah": 1.0, "mah": 1e-3},
    "power": {"kw": 1.0, "w": 1e-3, "mw": 1e3, "hp": 0.745699872},
    "share": {"% pct percent": 1.0},
    "concentration": {"ppm mg/kg": 1.0, "ppb": 1e-3},
    "flow": {"m3/h": 1.0, "l/s": 3.6, "l/min": 0.06, "l/h": 1e-3, "gpm": 0.227124707},
    "speed": {"rpm 1/min u/min tr/min": 1.0},
    "frequency": {"hz": 1.0},
    "time": {"h hr hrs hours std": 1.0},
    "sound": {"db dba": 1.0},
}
# A vibration's size depends on which of these is meant, by a factor that the signal's shape sets.
_DETECTORS = {"rms": "rms eff", "peak to peak": "pk-pk p-p pp ptp", "peak": "pk peak 0-p 0-pk"}
_DETECTOR = {word: name for name, text in _DETECTORS.items() for word in text.split()}
_ENDING = re.compile(rf"[ _,(-]*({'|'.join(_DETECTOR)})\.?\)?$")
_KNOWN = {
    fold(spelling): (dimension, size)
    for dimension, sizes in _SIZES.items()
    for spellings, size in sizes.items()
    for spelling in spellings.split()
}


class Measure(NamedTuple):
    dimension: str
    size: float
    detector: str


def known_measure(text: str) -> Measure | None:
    """What a text such as "in/s pk" measures, if it is a unit of measure that is known here."""
    plain = fold(text.replace("º", "°")).strip("()[]. ")
    plain = re.sub(r"( (per|pro|par|por|al) | ?/ ?)(s|se[ckg]\w*|с|сек\w*)\b", "/s", plain)
    ending = None if plain in _KNOWN else _ENDING.search(plain)
    bare = re.sub(r"[ ^]", "", plain[: ending.start()] if ending else plain)
    if (found := _KNOWN.get(bare)) is None:
        return None
    return Measure(*found, _DETECTOR[ending[1]] if ending else "")


def conversion(source: str, target: str) -> tuple[float, float] | None:
    """The factor and then the offset that turn `source` into `target`; None if there are none."""
    if not source or not target or fold(source) == fold(target):
        return 1.0, 0.0
    old, new = known_measure(source), known_measure(target)
    if old is None or new is None or old.dimension != new.dimension:
        return None
    if old.detector and new.detector and old.detector != new.detector:
        return None
    factor = old.size / new.size
    if old.dimension == "temperature" and factor != 1:
        return factor, 32.0 if factor > 1 else -32.0 * factor
    return factor, 0.0


def measure_in(heading: str) -> str:
    """The known unit of measure that a heading ends in or has in brackets, as it is spelt there."""
    for inside in reversed(re.findall(r"[(\[](.*?)[)\]]", heading)):
        parts = (inside, *re.split(r"[,;] ?| (?=\S+/)", inside))
        if found := next((part for part in parts if known_measure(part)), None):
            return found.strip()
    heading = re.sub(r"(?i)(?<=[ _])(mm|in)_(s|sec)\b", r"\1/\2", heading)
    for gap in re.finditer(r"[ _,]+|^", heading):
        rest = heading[gap.end() :]
        # Outside brackets, "Pump A" and "Pressure in" name no unit of measure.
        if known_measure(rest) and (len(rest) > 1 or rest == "%") and fold(rest) not in _WORDS_TOO:
            return rest
    return ""


_WORDS_TOO = ("in", "po", "pa", "ma", "hp", "mv", "gs", "um", "std")
