"""Has other libraries write one table in many formats. Needs requirements-formats.txt."""

import random
import zipfile
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path

import duckdb
import ncompress
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import xlsxwriter
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

FOLDER = Path(__file__).parent.parent / "packages/datasets/test/fixtures/formats"
NAMES: list[object] = ["city", "zip", "price", "count", "paid", "day"]
ROWS: list[list[object]] = [
    ["Zürich", "007", 1.234, 3, True, datetime(2024, 1, 31)],
    ["None", "120", None, -4, False, datetime(2024, 2, 1, 13, 30, 5)],
    [None, "007", 2.125, 5, True, None],
    ["Oslo, NO", "981", 7.375, 2**40, False, datetime(1969, 7, 20)],
]


def write_with_pandas() -> None:
    table = pd.DataFrame(ROWS, columns=NAMES)
    table.to_csv(FOLDER / "table.csv", index=False)
    table.to_excel(FOLDER / "table.xlsx")
    for orient in ("records", "columns", "index", "split", "table"):
        table.to_json(FOLDER / f"table.{orient}.json", orient=orient, date_format="iso")
    table.to_json(FOLDER / "table.jsonl", orient="records", lines=True, date_format="iso")
    shuffled = table.set_axis([9, 2, 7, 4]).astype({"city": "category"})
    shuffled.to_parquet(FOLDER / "table.snappy.parquet", row_group_size=3)
    arrow = pa.Table.from_pandas(shuffled).replace_schema_metadata()
    for codec in ("zstd", "gzip", "brotli", "lz4", "none"):
        pyarrow.parquet.write_table(
            arrow, FOLDER / f"table.{codec}.parquet", compression=codec, store_schema=False
        )
    for codec in ("lz4", "zstd", "uncompressed"):
        pyarrow.feather.write_feather(arrow, FOLDER / f"table.{codec}.arrow", codec, chunksize=3)
    with pa.ipc.new_stream(FOLDER / "table.arrows", arrow.schema) as stream:
        stream.write_table(arrow)
    with zipfile.ZipFile(FOLDER / "table.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("README.txt", "About this table.")
        with archive.open("data/table.csv", "w", force_zip64=True) as entry:
            entry.write((FOLDER / "table.csv").read_bytes())


def write_xls() -> None:
    book = xlwt.Workbook()
    sheet = book.add_sheet("Table")
    for i, row in enumerate([NAMES, *ROWS]):
        for j, cell in enumerate(row):
            style = xlwt.easyxf(num_format_str="DD/MM/YYYY" if isinstance(cell, datetime) else "General")
            sheet.write(i, j, cell, style)
    book.save(FOLDER / "table.xls")


def write_report() -> None:
    """The same table as a person would lay it out, and a sheet of awkward cells."""
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active.append(["Sales report"])
    sheet = book.create_sheet("Sales")
    sheet["B2"] = "Sales by city"
    sheet.merge_cells("B2:G2")
    rows: list[list[object]] = [[], NAMES, *ROWS[:2], [], *ROWS[2:], ["Total", None, 10.734]]
    for row in rows:
        sheet.append([None, *row])
    sheet["D6"] = "#N/A"
    sheet["C5"] = 7
    sheet["C5"].number_format = "000"
    odd = book.create_sheet("Odd cells")
    odd.append(["region", "share", "amount", "late", "twice"])
    for cells in [["North", 0.075, 1.234, 1, "=D2*2"], [None, 0.5, "n/a", 2], ["South", 1, "2.125", 3]]:
        odd.append(cells)
    odd.append(["South", 0, 4, "soon"])
    odd.merge_cells("A2:A3")
    odd["B2"].number_format = "0.0%"
    book.save(FOLDER / "report.xlsx")


def write_types() -> None:
    table = pa.table(
        {
            "id": pa.array([2**62 + 1, 5, None]),
            "money": pa.array([Decimal("12.30"), None, Decimal("-0.05")]),
            "day": pa.array([date(2024, 2, 29), None, date(1900, 1, 1)]),
            "nanos": pa.array([1_700_000_000_123_000_000, 0, None], pa.timestamp("ns", "Asia/Tokyo")),
            "small": pa.array([255, None, 0], pa.uint8()),
            "single": pa.array([0.5, float("nan"), None], pa.float32()),
            "nothing": pa.nulls(3),
            "tags": pa.array([["a", "b"], None, []]),
            "clock": pa.array([time(12, 30), None, time(0, 0, 1)], pa.time32("ms")),
            "__proto__": pa.array(["x", "y", None], pa.large_string()),
        }
    )
    pyarrow.parquet.write_table(table, FOLDER / "types.parquet", store_schema=False)
    pyarrow.feather.write_feather(table, FOLDER / "types.arrow")
    # Long enough for LZ4 blocks that refer to earlier ones.
    pyarrow.feather.write_feather(pa.table({"n": [i % 97 for i in range(40_000)]}), FOLDER / "long.arrow")


def write_schemas() -> None:
    """Types that only the schema tells apart, from each library that writes them in its own way."""
    waits = [timedelta(days=200, seconds=1.5), None, timedelta(hours=-1)]
    for unit in ("ns", "us", "ms"):
        table = pa.table(
            {
                "wait": pa.array(waits, pa.duration(unit)),
                "id": pa.array([Decimal(10**19 + 1), Decimal(10**19 + 2), None], pa.decimal128(38, 9)),
                "small": pa.array([Decimal(7), None, Decimal(-8)], pa.decimal128(9, 0)),
                "never": pa.nulls(3, pa.timestamp("us")),
                "ratio": pa.array([1e20, float("inf"), 2]),
            }
        )
        pyarrow.parquet.write_table(table, FOLDER / f"schema.{unit}.parquet")
    pyarrow.feather.write_feather(table, FOLDER / "schema.ms.arrow")
    days = pa.array([datetime(9999, 12, 31), datetime(1500, 1, 1)], pa.timestamp("us"))
    pyarrow.parquet.write_table(
        pa.table({"day": days}), FOLDER / "int96.parquet", use_deprecated_int96_timestamps=True
    )
    polars = pl.DataFrame(
        {
            "city": pl.Series(["Oslo", None, "Lima"], dtype=pl.Categorical),
            "size": pl.Series(["S", "L", "S"], dtype=pl.Enum(["S", "L"])),
            "wait": waits,
            "opens": [time(12, 30), None, time(0, 0, 1)],
        }
    )
    polars.write_ipc(FOLDER / "polars.arrow")
    polars.write_ipc(FOLDER / "polars.zstd.arrow", compression="zstd")
    polars.write_parquet(FOLDER / "polars.parquet")
    wide = pl.DataFrame(
        {"small": [-7, None], "id": [2**100, 1]}, schema={"small": pl.Int128, "id": pl.Int128}
    )
    wide.write_ipc(FOLDER / "int128.arrow")
    duckdb.sql(
        """SELECT * FROM (VALUES
            (INTERVAL '1 month 2 days 3 seconds', [INTERVAL 1 DAY], TIMESTAMP 'infinity', 1),
            (NULL, NULL, TIMESTAMP '2024-01-31', 2)
        ) AS t(wait, waits, until, n)"""
    ).write_parquet(str(FOLDER / "duckdb.parquet"))


def write_xlsxwriter() -> None:
    book = xlsxwriter.Workbook(FOLDER / "xlsxwriter.xlsx")
    sheet = book.add_worksheet("Formats")
    formats: list[int | str] = [31, 57, 32, "[Red]h:mm", "[$-x-systime]h:mm:ss", 44, '0.0" days"', "0%"]
    sheet.write_row(0, 0, [f"f{i}" for i in range(len(formats))] + ["unknown", "known"])
    for row, (day, share) in enumerate([(45322, 0.25), (45323, 0.5)], start=1):
        for column, code in enumerate(formats):
            sheet.write(row, column, day if column < 2 else share, book.add_format({"num_format": code}))
        sheet.write_formula(row, len(formats), f"=A{row + 1}*2")
        sheet.write_formula(row, len(formats) + 1, f"=A{row + 1}-45322", None, day - 45322)
    sheet = book.add_worksheet("Merged")
    sheet.merge_range("A1:F2", "Sales by region")
    sheet.merge_range("A4:A5", "Region")
    sheet.merge_range("B4:B5", "Town")
    sheet.merge_range("C4:D4", "Sales")
    sheet.merge_range("E4:F4", "Costs")
    sheet.write_row("C5", [2023, 2024, 2023, 2024])
    sheet.merge_range("A6:B7", "Berlin")
    sheet.write_row("A8", ["Hessen", "Kassel"])
    for row, cells in enumerate([[10.5, 11, 7, 8], [20.5, 21, 9, 9], [30.5, 31, 12, 13]], start=5):
        sheet.write_row(row, 2, cells)
    sheet.merge_range("A10:F11", "Source: the shops' own ledgers")
    sheet = book.add_worksheet("Stray")
    for row, pair in enumerate([["a", "b"], [1, 2], [3, 4]]):
        sheet.write_row(row, 0, pair)
    sheet.write("XFD1048576", "x")
    book.close()


def write_lzw() -> None:
    """Long enough for the codes to widen several times."""
    rng = random.Random(0)
    text = "n\n" + "".join(f"{rng.choice('aab') * rng.randint(1, 9)}\n" for _ in range(8000))
    (FOLDER / "words.csv.Z").write_bytes(ncompress.compress(text.encode()))
    with zipfile.ZipFile(FOLDER / "words.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("words.csv", text)


if __name__ == "__main__":
    FOLDER.mkdir(parents=True, exist_ok=True)
    write_with_pandas()
    write_xls()
    write_report()
    write_types()
    write_schemas()
    write_xlsxwriter()
    write_lzw()
