"""Where a log made the fit, each unit's lives meet policies from a fit to the other units."""

import zlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.fitting.fit import Curve, fit_wear
from engine.fitting.hidden.recommend import recommend
from engine.fitting.hidden.tracks import Tracks
from engine.fitting.increments import build_history
from engine.model.wear import wear_of
from engine.numerics.task import Task
from engine.replay.recorded_lives import ReadingLog
from engine.scenario import LoadedGroup, Scenario
from engine.scenario.paths import with_changes

# Each fold takes a fit and a solve. With three, a fit has two thirds of the units.
MOST_FOLDS = 3

_MARK = "Log checksum:"
_READINGS_SUMMED, _LIVES_NAMED = 12, 3


def checksum_line(tracks: Tracks) -> str:
    """A line for a unit's `source`, by which its log is known again if renamed or grown."""
    return f"{_MARK} {' '.join(sorted(_checksums(tracks))[:_LIVES_NAMED])}."


def made_the_fit(source: str, file_name: str, tracks: Tracks) -> bool:
    """Whether these lives are among those of `source`. An older one only names the file."""
    if _MARK not in source:
        return source.startswith((f"Fitted to {file_name} ", f"Fitted to {file_name},"))
    named = source.partition(_MARK)[2].partition(".")[0].split()
    return not _checksums(tracks).isdisjoint(named)


def _checksums(tracks: Tracks) -> set[str]:
    """Of each life's first readings."""
    ends = np.minimum(tracks.first + _READINGS_SUMMED, tracks.last + 1)
    firsts = (tracks.wear[span] for span in map(slice, tracks.first, ends))
    texts = (" ".join(f"{wear:.6g}" for wear in own.tolist()) for own in firsts)
    return {f"{zlib.crc32(text.encode()):08x}" for text in texts}


def refitted(
    scenario: Scenario, group: int, log: ReadingLog, held_out: Sequence[int], task: Task
) -> Scenario:
    """The scenario with the group's wear fitted anew, without these units. May raise `InputError`.

    The failure level stays, and so does the choice of steady wear that is read exactly.
    """
    unit, kept = scenario.units[group], ~np.isin(log.lives.unit, held_out)
    cut = {
        name: getattr(log.lives, name)[kept] for name in ("entry", "life", "unit", "time", "wear")
    }
    log = replace(log, lives=replace(log.lives, **cut))
    history = build_history(
        log.lives, log.load, from_zero=log.from_zero, load_holds_after=log.load_holds_after
    )
    loaded = unit if isinstance(unit, LoadedGroup) else None
    curve = Curve(wear_of(unit).idle / wear_of(unit).full, loaded.load_exponent) if loaded else None
    form = loaded.load_changes if loaded else "scale"
    steady = fit_wear(history.increments, form, curve, task.part(0.0, 0.2))
    if unit.reading_sd or unit.pace_sd or unit.acceleration != 1:
        model = recommend(
            log.tracks,
            steady,
            failure_reading=unit.failure_level,
            form=form,
            curve=curve,
            usual_load=loaded.life_load if loaded else 1.0,
            renewed_on_failure=bool(log.failures),
            task=task.part(0.2, 1.0),
        )
        fields = model.fields(unit)
    else:
        fields = {name: own for name, own in steady.values.items() if hasattr(unit, name)}
        fields = {"wear_sd": wear_of(unit).sd, **fields, "mean_life": None, "life_sd": None}
    return with_changes(
        scenario, {f"units.{group + 1}.{name}": own for name, own in fields.items()}
    )
