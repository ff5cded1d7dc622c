"""A line's chains and decision models. A process keeps those of its latest lines, since the same ones are priced
again."""

import threading
from typing import TypeAlias

from models.fleet import Line, Terms
from models.stretches import line_stretches
from optimizer.pricing.line_search import HURRIED, LineSearch
from optimizer.pricing.strategy import risk_ratios_of
from optimizer.runtime.cache import content_digest
from policies.chains import Chains
from policies.evaluation import evaluate_on
from policies.mdp.calibration import Calibration
from policies.mdp.model import LineModel
from policies.mdp.prices import Prices
from policies.plan import Applied

Remedies: TypeAlias = tuple[Applied, ...]

MOST_SEGMENTS = 40  # in the lines that are kept; each takes 5 to 10 MB
_THREAD = threading.local()  # a Dask worker runs its tasks in threads, and a model serves one search at a time


class LineModels:
    """Nothing in it depends on what it has been asked before, so a strategy is the same wherever it is sought."""

    def __init__(self, line: Line, terms: Terms) -> None:
        self.chains, self._models = Chains(line, terms), dict[Remedies, tuple[LineModel, LineModel]]()
        # Whether the search only reckons with some of the work, so that its courses must be evaluated in full.
        joined = bool(line_stretches(line, terms.repairs).joined.any())
        self.approximate = joined or bool(terms.repairs.dig_length_m)
        self.calibration = Calibration.first_guess(line, terms)
        if self.approximate:
            self._calibrate(line, terms)

    def under(self, remedies: Remedies) -> tuple[LineModel, LineModel]:
        """The fine model and the rough one. Only those with no remedies, and the latest, are kept."""
        if remedies not in self._models:
            model = LineModel(self.chains, remedies)
            self._models = {key: kept for key, kept in self._models.items() if not key}
            self._models[remedies] = model, model.rough()
        return self._models[remedies]

    def _calibrate(self, line: Line, terms: Terms) -> None:
        """On a plain plan."""
        (model, rough), prices = self.under(()), Prices.plain(line, terms)
        for each in (model, rough):
            each.calibrate(self.calibration, prices)
        ((course, _),) = LineSearch(model, rough, prices).run(HURRIED, ())
        outcome = evaluate_on(self.chains, model.plan(course), terms.horizon, phases=False)
        self.calibration = self.calibration.corrected(course, risk_ratios_of(line, outcome), outcome).steadied(course)


def _kept() -> dict[str, LineModels]:
    kept: dict[str, LineModels] = vars(_THREAD).setdefault("kept", {})
    return kept


def line_models(line: Line, terms: Terms, digest: str) -> LineModels:
    """They are kept if the `content_digest` of the line and the terms is given."""
    if not digest:
        return LineModels(line, terms)
    kept = _kept()
    kept[digest] = models = kept.pop(digest, None) or LineModels(line, terms)
    while sum(len(each.chains.line.segments) for each in kept.values()) > MOST_SEGMENTS:
        del kept[next(iter(kept))]
    return models


def chains_of(line: Line, terms: Terms) -> Chains:
    """Those that are kept, or else new ones."""
    models = _kept().get(content_digest(line, terms)) if _kept() else None
    return models.chains if models else Chains(line, terms)


def forget() -> None:
    _kept().clear()
