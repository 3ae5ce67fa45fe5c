"""`wearwise plant add`, `example`, `move`, `rename`, `delete` and `restore`."""

from typing import TYPE_CHECKING, Annotated

import typer

from cli.options import Json, OneStrategy, WorkspaceOption, run_number
from cli.plant.options import Name, open_plants, say_done
from cli.printing import progress
from engine.errors import InputError
from engine.strategies import strategy_label

if TYPE_CHECKING:
    from store.plants.plants import Plant

Run = Annotated[str, typer.Option("--run", metavar="RUN", help="The run whose policy to follow.")]
Tags = Annotated[
    list[str] | None,
    typer.Option("--tag", metavar="T", help="A unit's tag. Repeat it for each, in order."),
]
TimeUnit = Annotated[
    str | None,
    typer.Option(metavar="UNIT", help="The run's time unit, such as week, if it does not say."),
]


def add(
    name: Name,
    run: Run,
    tags: Tags = None,
    strategy: OneStrategy = None,
    time_unit: TimeUnit = None,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Register a plant: a run's policy, and a tag per unit."""
    plants = open_plants(workspace)
    plant = plants.add(name, run_number(run, plants.workspace), tags or (), strategy, time_unit)
    text, best = _follows(plant), plants.solution(plant).result().strategy
    if strategy is None and best != plant.strategy:
        text += (
            "\nThat is the recommended policy. For the cheapest: "
            f'wearwise plant move "{plant.name}" --run {plant.run} --strategy {best}'
        )
    say_done(plant, text, as_json)


def example(as_json: Json = False, workspace: WorkspaceOption = None) -> None:
    """Add an example plant with a history."""
    from store.plants.example import add_example
    from store.plants.plants import Plants
    from store.workspace.runs import Workspace

    with progress() as task:
        plant = add_example(Plants(Workspace(workspace)), task)
    say_done(plant, f'{_follows(plant)}\nTry: wearwise plant today "{plant.name}"', as_json)


def move(
    name: Name,
    run: Run,
    tags: Tags = None,
    strategy: OneStrategy = None,
    time_unit: TimeUnit = None,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Follow another run or strategy, and keep the history.

    If the units have changed, give all their tags: each keeps the history that it has.
    """
    plants = open_plants(workspace)
    number = run_number(run, plants.workspace)
    plant = plants.move(plants.find(name), number, tags or (), strategy, time_unit)
    say_done(plant, _follows(plant), as_json)


def rename(
    name: Name,
    to: Annotated[str | None, typer.Option(metavar="NAME", help="The new name.")] = None,
    tags: Tags = None,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Give a plant a new name, or its units new tags."""
    if to is None and not tags:
        raise InputError("give --to NAME, a --tag for each unit, or both")
    plants = open_plants(workspace)
    plant = plants.rename(plants.find(name), to, tags or ())
    say_done(plant, _follows(plant), as_json)


def delete(name: Name, as_json: Json = False, workspace: WorkspaceOption = None) -> None:
    """Take a plant off the list. It can be restored."""
    plants = open_plants(workspace)
    plants.delete(plant := plants.find(name))
    say_done(plant, f'Deleted. To undo that: wearwise plant restore "{plant.name}"', as_json)


def restore(name: Name, as_json: Json = False, workspace: WorkspaceOption = None) -> None:
    """Bring a deleted plant back."""
    plants = open_plants(workspace)
    plant = plants.restore(plants.find(name, deleted=True))
    say_done(plant, _follows(plant), as_json)


def _follows(plant: "Plant") -> str:
    tags = plant.tags if len(plant.tags) <= 8 else (*plant.tags[:3], "…", plant.tags[-1])
    return (
        f"{plant.name} follows run {plant.run} ({strategy_label(plant.strategy)}). "
        f"Its tags: {', '.join(tags)}"
    )
