"""What an auditor needs on every report and workbook: when it was run, by which version, on what, and who signs."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

import pandas as pd

from pipeplan._output import report
from pipeplan._output.sheets import HEADER, Book, put

SIGNERS = ("Prepared by", "Checked by", "Approved by")
BLANKS = ("Name and position", "Signature", "Date")
HASHES = "A file's SHA-256 changes with any edit to it. Settings given with --set are in the table of settings."


def run_stamp(summary: Mapping[str, Any], run_date: dt.date) -> str:
    return f"Run on {run_date.isoformat()} with pipeplan {summary['versions']['pipeplan']}"


def signed_book(summary: Mapping[str, Any], run_date: dt.date) -> Book:
    return Book(run_date, run_stamp(summary, run_date))


def _made_with(summary: Mapping[str, Any]) -> str:
    return "Made with " + ", ".join(" ".join(pair) for pair in summary["versions"].items()) + "."


def _hashes(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [*summary["inputs"].items(), *summary.get("plan_inputs", {}).items()]


def sign_off_section(summary: Mapping[str, Any], run_date: dt.date) -> report.Section:
    inputs = pd.DataFrame(_hashes(summary), columns=["file", "SHA-256"])
    blocks = [
        report.text(f"{run_stamp(summary, run_date)}, by the command {summary['command']}. {_made_with(summary)}"),
        report.table("Input files", inputs, about=HASHES),
        report.blanks("Signatures", SIGNERS, BLANKS),
    ]
    return report.Section("Sign-off", blocks)


def add_sign_off(book: Book, summary: Mapping[str, Any], run_date: dt.date) -> None:
    sheet, style = book.add_sheet("Sign-off"), book.layout.add_format
    bold, header, ruled = style({"bold": True}), style(HEADER), style({"bottom": 1, "bold": True})
    sheet.hide_gridlines(2)
    sheet.set_column(0, len(BLANKS), 34)
    status = summary.get("status")
    status = "too close to call" if status == "met" and summary.get("too_close_to_call") else status
    record = {"Case": summary["case"], "Command": summary["command"], "Status": status}
    record |= {"Date of the run": run_date.isoformat(), "Version": _made_with(summary)}
    for row, (label, value) in enumerate(pair for pair in record.items() if pair[1]):
        put(sheet, row, 0, label, bold)
        put(sheet, row, 1, value)
    top = len(record) + 1
    sheet.write_row(top, 0, ["Signatures", *BLANKS], header)
    for row, signer in enumerate(SIGNERS, top + 1):
        sheet.set_row(row, 36)
        sheet.write_row(row, 0, [signer, *[None] * len(BLANKS)], ruled)
    top += len(SIGNERS) + 2
    sheet.write_row(top, 0, ["Input file", "SHA-256", None, None], header)
    for row, (file, digest) in enumerate(_hashes(summary), top + 1):
        put(sheet, row, 0, file, style({"text_wrap": True}))
        put(sheet, row, 1, digest)
