"""budget_book.xlsx: a plan's expected spend, laid out for a finance department."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from models.arrays import Floats
from pipeplan._output.money_sheet import MoneySheet, Row, sum_of
from pipeplan._output.report import labelled
from pipeplan._output.sheets import WIDEST, Book, Entry, put
from pipeplan._results.cost import cost_and_parts, cost_meaning
from pipeplan._results.extent import extent
from pipeplan._results.plan.data import PlanData
from pipeplan._results.plan.headlines import first_year_work, verdict_tile
from pipeplan._results.plan.line_spend import ACCOUNTS, KINDS, NO_REGION, WORKS
from pipeplan._results.plan.work import overdue_lines, taken_as_done
from pipeplan._results.sign_off import add_sign_off, signed_book
from pipeplan._results.wording import sums_in

READING = (
    "Every sum is an expected value, so a real year can cost more. Losses from failures are outside the budget.",
    "Nominal sums are in each year's own money, with any escalation. Discounted sums are their present values.",
    "By year has the totals, By line and By region the years of each, and By kind the kinds of work of each. Data "
    "has a row for each line and year, for a pivot table.",
)
MAPPING = (
    "Choose capital or operating in the shaded cells of By year, and the sums follow. To keep the choice for later "
    "runs, set it under [accounts] in the case. An account that the case does not set is an assumption."
)


def budget_book_bytes(result: PlanData) -> bytes:
    summary, spend = result.summary, result.line_spend.fillna({"region": NO_REGION})
    book, rate = signed_book(summary, result._run_date), summary["settings"]["plan"]["discount_rate"]
    discount = (1 + rate) ** -np.arange(summary["years"], dtype=float)
    titles = f"Nominal{sums_in(summary)}", f"Discounted to {summary['start_year']} at {100 * rate:g}%{sums_in(summary)}"
    book.add_cover(summary["case"], f"Budget book: {extent(summary)}", _cover(result))
    accounts = _by_year(book, result, titles, discount)
    for name, keys in (("By line", ["line", "region"]), ("By region", ["region"])):
        sheet = MoneySheet(book, name, result.budget.year.tolist(), _width(spend))
        table = spend.pivot_table("spend", keys, "year", "sum", sort=False)
        labels = keys[0].capitalize(), "Region" * (len(keys) > 1)
        for title, worth in zip(titles, (1, discount), strict=True):
            sheet.table(title, labels, zip(_labels(table), table.to_numpy() * worth, strict=True))
    _by_kind(book, spend, titles[0], accounts)
    book.add_table("Data", spend.drop(columns=[f"{name}_spend" for name in ACCOUNTS]), summary["currency"])
    add_sign_off(book, summary, result._run_date)
    return book.finished()


def _cover(result: PlanData) -> list[Sequence[Entry]]:
    summary, spend, verdict = result.summary, result.line_spend, verdict_tile(result)
    unit, year = f" ({summary['currency']})" if summary["currency"] else "", summary["start_year"]
    totals = {"Spend over the plan, nominal": spend.spend.sum()}
    totals |= {f"Of which {work.lower()}": spend[columns].to_numpy().sum() for work, columns in WORKS.items()}
    costs = cost_and_parts(summary)
    first: list[Entry] = [(f"Spend in {year}{unit}", float(result.budget.spend.iloc[0]), "forecast")]
    return [
        [(verdict.label, verdict.value), ("", verdict.note)],
        labelled("Act now", overdue_lines(result)),
        labelled("Taken as done", taken_as_done(result)),
        [*first, (f"Work in {year}", first_year_work(result) or "None")],
        *([(name + unit, float(amount), "forecast") for name, amount in part.items()] for part in (totals, costs)),
        labelled("To read it", [*READING, cost_meaning(summary)]),
        labelled("Capital and operating", [MAPPING]),
    ]


def _width(spend: pd.DataFrame) -> int:
    """For a column of the names of lines or regions."""
    return min(max(12, *(2 + len(name) for names in (spend.line, spend.region) for name in names.unique())), WIDEST)


def _labels(table: pd.DataFrame) -> list[tuple[str, ...]]:
    return [key if isinstance(key, tuple) else (key,) for key in table.index]


def _by_year(book: Book, result: PlanData, titles: tuple[str, str], discount: Floats) -> dict[str, tuple[str, Floats]]:
    """For each account: the formula that tells its kinds, and which those are (kind,)."""
    sheet, budget = MoneySheet(book, "By year", result.budget.year.tolist()), result.budget.budget.to_numpy(float)
    amounts = result.line_spend.groupby("year")[[kind.column for kind in KINDS]].sum().to_numpy().T
    chosen = [kind.account(result.summary["settings"]["accounts"]) for kind in KINDS]
    sheet.heading(titles[0], ("Kind of spend", "Account"))
    kinds = [sheet.row([kind.label], row) for kind, row in zip(KINDS, amounts, strict=True)]
    total, (first, last) = sheet.total("Total", kinds), (kinds[0].number, kinds[-1].number)
    for row, account in zip(kinds, chosen, strict=True):
        put(sheet.sheet, row.number - 1, 1, account, book.layout.add_format({"bg_color": "#FFF3C4", "border": 1}))
    sheet.sheet.data_validation(first - 1, 1, last - 1, 1, {"validate": "list", "source": [*ACCOUNTS]})
    if not np.isnan(budget).all():
        sheet.row(["Budget"], budget, summed=not np.isnan(budget).any())
    if "cumulative_budget" in result.budget:
        left = (result.budget.cumulative_budget - result.budget.cumulative_spend).to_numpy(float)
        sheet.row(["Unspent, and carried over"], left, summed=False)

    parts: dict[str, Row] = {}
    sheet.heading("The same, by kind of work", ("Work", ""))
    for work in WORKS:
        rows = [row for row, kind in zip(kinds, KINDS, strict=True) if kind.work == work]
        parts[work] = sheet.row([work], *sum_of(rows))
    sheet.heading("The same, by account", ("Account", ""))
    accounts = {}
    for account in ACCOUNTS:
        its, formula = np.equal(chosen, account), f'SUMIF($B{first}:$B{last},"{account}",#{first}:#{last})'
        parts[account.capitalize()] = sheet.row([account.capitalize()], its @ amounts, formula)
        accounts[account] = "+".join(f"('By year'!$B${row.number}=\"{account}\")*{{}}" for row in kinds), its

    sheet.heading(titles[1], ("", ""))
    factor = sheet.row(
        ["Discount factor"], discount, style=book.layout.add_format({"num_format": "0.000"}), summed=False
    )
    for label, row in {"Total": total, **{f"Of which {name.lower()}": row for name, row in parts.items()}}.items():
        sheet.row([label], row.amounts * discount, f"#{row.number}*#{factor.number}")
    return accounts


def _by_kind(book: Book, spend: pd.DataFrame, title: str, accounts: dict[str, tuple[str, Floats]]) -> None:
    """Each line's and each region's whole plan, with its accounts at the side."""
    sheet, columns = (
        MoneySheet(book, "By kind", [kind.label for kind in KINDS], _width(spend)),
        [kind.column for kind in KINDS],
    )
    for keys in (["region"], ["line", "region"]):
        table = spend.groupby(keys, sort=False)[columns].sum()
        sheet.heading(f"{title}, over the whole plan", (keys[0].capitalize(), "Region" * (len(keys) > 1)), ACCOUNTS)
        rows = [sheet.row(*each) for each in zip(_labels(table), table.to_numpy(), strict=True)]
        for row in [*rows, sheet.total("Total", rows)]:
            sheet.beside(row, [(formula, float(its @ row.amounts)) for formula, its in accounts.values()])
