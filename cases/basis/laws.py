from collections.abc import Iterator
from dataclasses import dataclass

from cases.basis.rates import Rate
from cases.settings.model import Settings
from cases.tables.table import Record
from models.growth import GrowthLaw
from models.growth.gamma import ConstantRate, GammaGrowth


@dataclass(frozen=True)
class Chosen:
    law: GrowthLaw
    why: str
    warnings: tuple[str, ...]


def needs_rate(row: Record) -> bool:
    return True


def law_problems(row: Record) -> Iterator[tuple[str, str, str]]:
    yield from ()


def choose_law(row: Record, rate: Rate | None, date: float, settings: Settings) -> Chosen:
    return Chosen(
        GammaGrowth(ConstantRate(rate.mm_per_year), rate.cov, settings.growth.year_cov), rate.why, rate.warnings
    )
