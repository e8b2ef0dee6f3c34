from pathlib import Path

from asv_online_mpc.settings.manual import with_current_tables


def test_the_tables_are_current():
    page = (Path(__file__).parents[2] / "docs" / "parameters.md").read_text("utf-8")
    advice = "run: python -m asv_online_mpc.settings.manual docs/parameters.md"
    assert page == with_current_tables(page), advice
