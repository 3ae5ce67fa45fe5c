"""Monday for a whole site, through the commands."""

import fastexcel
import pytest

from tests import sites
from tests.cli.running import answer, printed, wearwise

pytestmark = pytest.mark.usefixtures("few_futures")


def test_monday_for_a_site(tmp_path, monkeypatch, qapp):
    monkeypatch.setenv("WEARWISE_WORKSPACE", str(tmp_path / "site.duckdb"))
    table, like = sites.write_files(tmp_path, sites.TABLE.replace("Ash,1.2", "Ash,much"))
    add = ("site", "add", table, "--like", like, "--strategy=current", "--strategy=optimal/optimal")
    refused = wearwise(*add)
    assert (refused.status, 'row 4 (Ash), column "Target"' in refused.err) == (2, True)
    assert not (tmp_path / "site.duckdb").exists()
    sites.write_files(tmp_path)
    assert (answer(*add)["solved"], answer(*add)["solved"]) == (2, 0)

    calm = dict.fromkeys(sites.READ, (15, 12))
    old = sites.write_route(tmp_path / "old.csv", calm, 14)
    assert answer("site", "read", old, "--plant-column", "Site")["readings"] == 6
    route = sites.write_route(tmp_path / "route.csv")
    told = printed("site", "read", route)
    assert "Newly due: Ash and Oak." in told
    assert "Not read: =Fir." in told
    assert "route.csv" in printed("site", "undo")
    assert answer("site", "read", route)["readings"] == 6

    plants = answer("site", "today")["plants"]
    states = [(own["name"], own["urgency"]) for own in plants]
    assert states[:3] == [("Ash", "failed"), ("Oak", "call now"), ("=Fir", "stale")]
    assert plants[1].items() >= answer("plant", "today", "Oak").items()
    assert plants[1]["cost_of_waiting"]["mean"] > 0
    assert "3 of 4 plants need attention" in printed("site", "today")

    ahead = ("--years", 2, "--year-starts", "04-01")
    budget = answer("site", "forecast", *ahead)
    year = budget["years"][0]
    assert year["from"].endswith("04-01")
    spent = year["maintenance"]["mean"]
    assert sum(own["years"][0]["maintenance"]["mean"] for own in budget["plants"]) == pytest.approx(
        spent
    )
    assert sum(own["maintenance"]["mean"] for own in budget["quarters"][:4]) == pytest.approx(spent)
    assert year["cost"]["mean"] < budget["practice"]["years"][0]["cost"]["mean"]

    printed("site", "export", "--to", tmp_path / "site.xlsx", *ahead)
    book = fastexcel.read_excel(tmp_path / "site.xlsx")
    assert book.load_sheet("Work list").to_polars()["Plant"].to_list()[:3] == ["Ash", "Oak", "=Fir"]
    assert book.load_sheet("Budget by unit").to_polars()["The year (k€)"].sum() == pytest.approx(
        spent
    )
    printed("site", "export", "--to", tmp_path / "site.pdf", "--years", 1)
    assert (tmp_path / "site.pdf").read_bytes().startswith(b"%PDF")
