"""The forecast of all plants together."""

from collections import Counter
from datetime import date

from engine.errors import InputError
from engine.numerics.task import Task
from engine.register import forecasting
from engine.register.site_sums import SiteSums
from engine.register.today import RegisteredPlant, advice_for
from engine.results.plant_outlook import PlantForecast
from engine.results.site_outlook import SiteForecast
from engine.wording.notices import notice_texts
from engine.wording.plants.site_text import budget_warnings, some_names
from store.plants.journal import Journal
from store.plants.plants import Plant, Plants
from store.site.money import size_of
from store.site.stations import name_order

# Years of one station that are simulated under each strategy, within these numbers of futures.
_STATION_YEARS, _FEWEST_RUNS, _MOST_RUNS = 1_500, 200, 1_000
# Opening the workspace takes longer than reading a plant, but holding it keeps writers out.
_AT_ONCE = 13
_SEEDS_APART = 1_000_003


def site_forecast(
    plants: Plants,
    day: date,
    years: int = forecasting.USUAL_YEARS,
    year_starts: str | None = None,
    seed: int = 1,
    task: Task | None = None,
) -> tuple[SiteForecast, list[str]]:
    """The budget and its warnings. One plant without a forecast is an `InputError`: no total."""
    task, sums = task or Task(), SiteSums()
    listed = sorted(plants.listed(), key=lambda plant: name_order(plant.name))
    if not listed:
        raise InputError("there are no plants yet; set the site up from a table first")
    if not 1 <= years <= forecasting.MOST_YEARS:
        raise InputError(f"years: must be from 1 to {forecasting.MOST_YEARS}")
    if not 0 <= seed < 2**62:
        raise InputError(f"seed: must be a whole number from 0 to {2**62 - 1}")
    currency, money = _one_currency(plants, listed)
    runs = min(max(round(_STATION_YEARS // years, -2), _FEWEST_RUNS), _MOST_RUNS)
    doubts: dict[str, list[str]] = {}

    def one(plant: Plant, following: RegisteredPlant) -> PlantForecast:
        quiet = task.silent()
        try:
            today = advice_for(following, day, quiet, new_if_unknown=True)
            own_seed = seed + _SEEDS_APART * plant.id
            return forecasting.forecast(
                following.solution,
                today,
                years,
                own_seed,
                quiet,
                year_starts=year_starts,
                runs=runs,
            )
        except InputError as error:
            raise InputError(f"{plant.name}: {error}") from None

    for first in range(0, len(listed), _AT_ONCE):
        with plants.connect():
            some = [(own, Journal(plants, own).following()) for own in listed[first:][:_AT_ONCE]]
        # Threads would be slower, as each future is a string of very short calls of the simulator.
        for count, (plant, following) in enumerate(some, start=first):
            task.report(count / len(listed), f"Simulating {plant.name}")
            forecast = one(plant, following)
            sums.add(plant.name, forecast, money[plant.id])
            today, texts = forecast.today, notice_texts(forecast.today.scenario, forecast.notices)
            unread = any(unit.unknown for unit in today.units) and not today.taken_as_new
            texts += ("Some units have nothing on record, so their wear is a guess.",) * unread
            texts += ("The history does not fit the model; fit it again.",) * bool(today.misfits)
            for text in texts:
                doubts.setdefault(text, []).append(plant.name)
    whole = sums.forecast(day, currency, seed)
    each = [f"{some_names(names)}: {text}" for text, names in doubts.items()]
    return whole, [*budget_warnings(whole), *each]


def _one_currency(plants: Plants, listed: list[Plant]) -> tuple[str, dict[int, float]]:
    """The commonest currency, and by plant the factor that turns its own into that."""
    query = "SELECT id, currency FROM runs"
    with plants.connect() as con:
        of_run = {run: text or "" for run, text in con.execute(query).fetchall()}
    currency = Counter(of_run[plant.run] for plant in listed).most_common(1)[0][0]
    size, money = size_of(currency)
    if others := [plant for plant in listed if size_of(of_run[plant.run])[1] != money]:
        named = [f"{plant.name} ({of_run[plant.run] or 'none'})" for plant in others]
        raise InputError(
            f"most plants count in {currency or 'no named currency'}, and these cannot be added to "
            f"them: {some_names(named)}"
        )
    return currency, {plant.id: size_of(of_run[plant.run])[0] / size for plant in listed}
