"""The commands under `wearwise plant`."""

from collections.abc import Callable

import typer

from cli.plant import answers, entries, register, spares

app = typer.Typer(
    help="Keep a plant's readings and renewals; get today's action and a forecast.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

COMMANDS: dict[str, Callable[..., None]] = {
    "add": register.add,
    "example": register.example,
    "list": answers.overview,
    "read": entries.read,
    "enter": entries.enter,
    "renewed": entries.renewed,
    "breakdown": entries.breakdown,
    "booked": entries.booked,
    "stock": spares.stock,
    "ordered": spares.ordered,
    "delivered": spares.delivered,
    "today": answers.today,
    "forecast": answers.forecast,
    "review": answers.review,
    "export": answers.export,
    "history": entries.history,
    "correct": entries.correct,
    "remove": entries.remove,
    "undo": entries.undo,
    "move": register.move,
    "rename": register.rename,
    "delete": register.delete,
    "restore": register.restore,
}
for _name, _command in COMMANDS.items():
    app.command(_name, short_help=(_command.__doc__ or "").partition("\n")[0])(_command)
