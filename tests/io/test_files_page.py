import re
from pathlib import Path

from mse.io import layout, tables, workbooks, yaml_text
from mse.io.tables import Column, read_table

PAGE = (Path(__file__).parents[2] / "docs" / "files.md").read_text(encoding="utf-8")


def test_the_examples_read_as_the_page_says(tmp_path):
    def read(text, *more):
        (tmp_path / "example.csv").write_text(text, encoding="utf-8")
        columns = [Column("year", "integer"), Column("catch", "mass", unit="t"), *more]
        return read_table(tmp_path / "example.csv", columns).frame.to_numpy().tolist()

    european, *layouts = re.findall(r"```csv\n(.*?)```", PAGE, re.DOTALL)
    assert read(european) == [[2019, 47.3005], [2020, 133.4]]
    results = [read(text, Column("quarter", "integer"), Column("effort")) for text in layouts]
    assert results == [[[2020, 90, 3, 120], [2020, 43, 4, 75]]] * 3


def test_the_page_gives_the_limits_in_force():
    for limit in (
        f"{tables.MAX_TABLE_BYTES // 10**6:,} MB; {layout.MAX_CELLS // 10:,} rows",
        f"{layout.MAX_COLUMNS:,} columns; {layout.MAX_CELLS:,} cells",
        f"{layout.MAX_TITLE_ROWS} rows above the header; {layout.MAX_LINE_LENGTH:,} characters",
        f"{workbooks.MAX_UNPACKED_BYTES // 10**6} MB unpacked; {workbooks.MAX_SHEET_CELLS:,} cells",
        f"{yaml_text.MAX_YAML_BYTES // 10**6} MB; {yaml_text.MAX_DEPTH} levels",
        f"{yaml_text.MAX_VALUES:,} values",
        f"{yaml_text.MAX_YAML_BYTES_WITH_TABLES // 10**6} MB if",
        f"or {workbooks.MAX_SPARSE_CELLS:,} if",
    ):
        assert limit in PAGE
