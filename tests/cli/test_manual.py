"""The manual's reference pages say what the product does."""

import re
from pathlib import Path

from cli.app import COMMANDS
from cli.plant import commands as plant
from cli.plant import site
from docs.make_scenario_fields import PAGE, page
from store import Workspace
from store.files.scenario_files import scenario_from_toml

DOCS = Path(__file__).parents[2] / "docs"


def test_the_page_of_scenario_fields_is_current():
    text = PAGE.read_text(encoding="utf-8")
    assert text == page(), "run: python -m docs.make_scenario_fields"
    assert scenario_from_toml(re.search(r"```toml(.*?)```", text, re.S)[1]).name == "Two pumps"


def test_every_command_is_listed():
    text = (DOCS / "commands.md").read_text(encoding="utf-8")
    assert set(re.findall(r"`wearwise ([a-z]+)", text)) == {*COMMANDS, "plant", "site"}
    assert set(re.findall(r"`wearwise plant ([a-z]+)", text)) == set(plant.COMMANDS)
    assert set(re.findall(r"`wearwise site ([a-z]+)", text)) == set(site.COMMANDS)


def test_every_column_of_the_workspace_is_described():
    lines = (DOCS / "workspace.md").read_text(encoding="utf-8").splitlines()
    with Workspace().connect() as con:
        query = "SELECT table_name, column_name FROM duckdb_columns() WHERE NOT internal"
        columns = con.execute(query).fetchall()
    assert columns
    for table, column in columns:
        assert any(f"`{table}`" in line and f"`{column}`" in line for line in lines), column
