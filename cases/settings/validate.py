"""Checking settings, and saying what is wrong in the user's terms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, TypeVar

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from cases.faults import Fault, Findings, cell_fault, closest, did_you_mean, listing, quote
from cases.settings.constraints import Cap
from cases.settings.defaults import with_format_defaults
from cases.settings.keys import ANY_NAME, Key, Tree, declared, dotted, lookup
from cases.settings.model import Files, Settings
from cases.settings.numbers import Typing
from cases.settings.overrides import LABEL, apply_overrides, is_yearly, plan_years
from cases.settings.read import RawSettings
from models.consequence.us_record import COST_PRESETS

Model = TypeVar("Model", bound=BaseModel)
NO_SUCH_SETTING = "there is no such setting"
_BUDGET: Key = ("plan", "budget")
_CAP: TypeAdapter[float | None] = TypeAdapter(Cap, config={"allow_inf_nan": False})
_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
_KINDS = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "bool": "true or false",
    "string": "short text",
    "tuple": "a list",
    "dict": "a table of settings",
    "model": "a table of settings",
}


@dataclass(frozen=True)
class DraftSettings:
    """Written settings with the overrides in them. They may not be valid."""

    written: RawSettings
    tree: Tree
    overridden: Sequence[Key] = ()

    @classmethod
    def of(cls, written: RawSettings, overrides: Mapping[str, object]) -> "DraftSettings":
        tree, keys = apply_overrides(written.tree, overrides)
        return cls(written, _without_none(tree), keys)

    def with_value(self, key: Key, value: object) -> "DraftSettings":
        return replace(self, tree=apply_overrides(self.tree, {dotted(key): value})[0])

    def named(self, section: str) -> Tree:
        """A section's tables by the user's names, such as the tools. There are none if it is no table itself."""
        written = self.tree.get(section)
        return written if isinstance(written, dict) else {}

    def fault(self, key: Key, value: object, problem: str, remedy: str, *, of_key: bool = False) -> Fault:
        """`of_key` says that the key is wrong and not the value, for a sheet on which each has its own cell."""
        shown = None if value is None or isinstance(value, dict) else str(value)
        # A tool that only an override names is the override's fault, whichever of its settings is missing.
        blamed = key[:2] if key[0] == "tools" and lookup(self.written.tree, *key[:2]) is None else key
        if any(blamed[: len(override)] == override[: len(blamed)] for override in self.overridden):
            return cell_fault(LABEL, None, ".".join(key), shown, problem, remedy)
        if cell := self.written.cell_of(key, None if of_key else value):
            return cell.fault(problem, remedy)
        return cell_fault(self.written.label, self.written.row_of(key), ".".join(key), shown, problem, remedy)


def _without_none(tree: Tree, prefix: Key = ()) -> Tree:
    """None takes a setting away. It stays on a key that is not a setting, to be refused, and on a year's budget."""
    known = _names_under(prefix)
    return {
        name: _without_none(value, (*prefix, name)) if isinstance(value, dict) and known else value
        for name, value in tree.items()
        if value is not None or (name not in known and prefix != ("limits",))
    }


def _fits(key: Key, pattern: Key) -> bool:
    return len(key) <= len(pattern) and all(p in (k, ANY_NAME) for k, p in zip(key, pattern, strict=False))


@lru_cache(maxsize=1024)
def _names_under(prefix: Key) -> list[str]:
    return [*dict.fromkeys(key[len(prefix)] for key, _ in declared() if len(key) > len(prefix) and _fits(prefix, key))]


def validate(draft: DraftSettings, findings: Findings) -> Settings | None:
    """The settings, or None where they have faults."""
    before, typing = len(findings.faults), Typing.of(draft.tree)
    for key in (_BUDGET, *(("limits", name, "most") for name in draft.named("limits"))):
        _check_caps(draft, key, typing.decimal_mark, findings)
    try:
        # With its required tables present, each missing key is named, and not just the table.
        settings = Settings.model_validate({"plan": {}, "costs": {}, **draft.tree}, context=typing)
    except ValidationError as error:
        for details in error.errors():
            key = tuple(str(part) for part in details["loc"] if part != "[key]")
            if details["type"] == "missing" or not (is_yearly(key[:2]) or is_yearly(key[:3])):
                findings.faults.append(_fault(draft, key, details))
        return None
    for doubt in dict.fromkeys(typing.doubts):
        findings.warn(doubt)
    if len(findings.faults) == before and settings.plan.carry_over:
        _check_carry_over(draft, settings, findings)
    return with_format_defaults(_with_preset_costs(settings)) if len(findings.faults) == before else None


def _with_preset_costs(settings: Settings) -> Settings:
    costs, filled = settings.costs, {}
    if costs.preset is None:
        return settings
    for kind, by_impact in COST_PRESETS[costs.preset].items():
        given = getattr(costs, kind)
        lacking = {impact: mean.usd for impact, mean in by_impact.items() if getattr(given, impact) is None}
        filled[kind] = given.with_assumed(lacking)
    return settings.with_assumed({"costs": costs.with_assumed(filled)})


def _check_carry_over(draft: DraftSettings, settings: Settings, findings: Findings) -> None:
    budget, years = settings.plan.budget, plan_years(draft.tree) or ()
    if bare := [year for year in years if (budget[year] if isinstance(budget, dict) else budget) is None]:
        problem = f"it needs a budget in each year, and there is none for {listing(bare)}"
        findings.faults.append(draft.fault(("plan", "carry_over"), "true", problem, "Set plan.budget, or remove it."))


def validate_files(draft: DraftSettings, findings: Findings) -> Files:
    """The section `files` alone, for a table that belongs to no case; its defaults where it has faults."""
    for name in draft.tree.keys() - {"files"}:
        remedy = f"Remove it. Only files.{', files.'.join(Files.model_fields)} apply here."
        findings.faults.append(draft.fault((name,), None, "the setting does not bear on this command", remedy))
    try:
        return Files.model_validate(draft.tree.get("files", {}))
    except ValidationError as error:
        findings.faults += [_fault(draft, ("files", *map(str, each["loc"])), each) for each in error.errors()]
        return Files()


def _fault(draft: DraftSettings, key: Key, details: ErrorDetails) -> Fault:
    if details["type"] == "missing":
        about = next((field.description for known, field in declared() if _fits(key, known)), "")
        others = [name for name in lookup(draft.written.tree, *key[:-2]) or () if name != key[-2]] if key[2:] else []
        slip = did_you_mean(key[-2], map(str, others)) if lookup(draft.written.tree, *key[:-1]) is None else ""
        return draft.fault(key, None, "the setting is missing", f"{slip}Add it. {about}")
    if details["type"] == "extra_forbidden":
        return draft.fault(key, details["input"], NO_SUCH_SETTING, _nearest(key))
    return draft.fault(key, details["input"], *_explain(details))


def _nearest(key: Key) -> str:
    section, _, name = key[-1].rpartition(".")
    if section:
        return f"A name cannot have a dot in it here. Put {quote(name)} inside the section {quote(section)}."
    beside = _names_under(key[:-1])
    elsewhere = {known[-1]: known for known, _ in reversed([*declared()])}
    if key[-1] in elsewhere:
        return f"Did you mean {quote('.'.join(elsewhere[key[-1]]))}?"
    if near := closest(key[-1], beside):
        return f"Did you mean {quote('.'.join((*key[:-1], near)))}?"
    return f"Remove it. The settings here are {listing(beside, 20)}."


def _explain(details: ErrorDetails) -> tuple[str, str]:
    context: dict[str, Any] = details.get("ctx", {})
    if details["type"] == "value_error" and len(context["error"].args) == 2:
        return context["error"].args[0], context["error"].args[1]
    for bound, wording in _BOUNDS.items():
        if bound in context:
            share = " Give it as a fraction: 0.05 for 5%." if bound == "le" and context[bound] <= 1 else ""
            return "it is out of range", f"Make it {wording} {context[bound]:g}.{share}"
    kind = context.get("expected") or _KINDS.get(details["type"].split("_")[0])
    return (f"it is not {kind}", "Correct the value.") if kind else (details["msg"].lower(), "Correct the value.")


def _check_caps(draft: DraftSettings, setting: Key, decimal_mark: str | None, findings: Findings) -> None:
    """A yearly cap is checked apart, since a failed union would be reported once for each of its forms."""
    given = lookup(draft.tree, *setting)
    caps = {(*setting, year): cap for year, cap in given.items()} if isinstance(given, dict) else {setting: given}
    years = []
    for key, cap in caps.items():
        if len(key[-1]) == 4 and key[-1].isascii() and key[-1].isdigit():
            years.append(int(key[-1]))
        elif key != setting:
            findings.faults.append(draft.fault(key, cap, "the key is not a year", "Write it as in 2029 = 1_500_000."))
        try:
            _CAP.validate_python(cap, context=Typing(decimal_mark, setting[-1]))
        except ValidationError as error:
            findings.faults.append(draft.fault(key, cap, *_explain(error.errors()[0])))
    planned = plan_years(draft.tree)
    if not isinstance(given, dict) or planned is None:
        return
    if lacking := [year for year in planned if year not in years]:
        problem = f"there is no {'budget' if setting == _BUDGET else 'cap'} for {listing(lacking, 20)}"
        remedy = 'Give every year of the plan a number, or "none" for no cap.'
        findings.faults.append(draft.fault(setting, None, problem, remedy))
    for year in sorted(set(years) - set(planned)):
        key, span = (*setting, str(year)), f"outside the plan, {planned[0]} to {planned[-1]}"
        if key in draft.overridden:
            findings.faults.append(draft.fault(key, caps[key], f"the year is {span}", "Name a year of the plan."))
        else:
            findings.warn(f"{draft.written.label}: {'.'.join(key)} is {span}, and was not used.")


def valid_part(model: type[Model], written: object) -> Model:
    """A section that reading needs, or its defaults where it has faults, which are reported with the others."""
    try:
        return model.model_validate(written or {})
    except ValidationError:
        return model()
