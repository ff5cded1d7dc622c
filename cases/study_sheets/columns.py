"""The columns of the two sheets."""

from cases.schema import IMPACTS
from cases.settings.scenarios import Scope, Variation
from cases.settings.studies import PolicySettings
from cases.tables.columns import Column, Layout, optional_text

SECTIONS = {"scenario": "scenarios", "sweep": "sweeps", "sensitivity": "sensitivity"}  # of the settings, by kind
VALUES = ("value", *(f"value_{n}" for n in range(2, 51)))
SCOPES = {f"only_{name}": name for name in Scope.model_fields}
_EVERY_ROW = "Give the same on every row of the scenario."

SCENARIOS = Layout(
    "scenarios",
    (
        Column("scenario", "text", "A name of your own. Rows of one name are changes that are made together."),
        optional_text(
            "kind",
            "A sweep plans every combination of its values, and a sensitivity a low and a high value. Blank: as on "
            "the name's other rows, or else scenario.",
            *SECTIONS,
        ),
        Column("change", "text", "What to do with the value.", choices=("set", "multiply", "add")),
        Column("setting", "text", "A setting such as plan.budget, or a sheet's column such as segments.maop_mpa."),
        Column("value", "text", "The new value, the factor or the amount to add. For a sensitivity, the low value."),
        optional_text("value_2", "A sensitivity's high value, or a sweep's second."),
        *(optional_text(name, "A sweep's further values. Add columns for more.") for name in VALUES[2:]),
        optional_text("only_lines", f"Change columns on these lines only, as in North; South. {_EVERY_ROW}"),
        optional_text("only_segments", f"Change columns on these segments only. {_EVERY_ROW}"),
        optional_text("only_impact", f"Change columns in these impact classes only, as in medium; high. {_EVERY_ROW}"),
        optional_text("about", str(Variation.model_fields["about"].description)),
    ),
)

CRITERIA = ("minor_from_pct", "major_from_pct", "pressure_ratio")
OF_WHOLE_POLICY = ("interval_years", "look_ahead_years", "inspect_sooner", "tool")


def _of_policy(name: str) -> Column:
    about = str(PolicySettings.model_fields[name].description).replace("Absent", "Blank")
    return optional_text(name, about + " On a class's row, blank is as on the main row." * (name in CRITERIA))


POLICIES = Layout(
    "policies",
    (
        Column("policy", "text", "A name of your own. Its main row leaves impact and due_years blank."),
        optional_text("impact", "On an extra row: the class whose criteria replace those of the main row.", *IMPACTS),
        optional_text("due_years", "On an extra row: years from the run to the repair of what meets only this row."),
        _of_policy("interval_years"),
        *map(_of_policy, CRITERIA),
        _of_policy("look_ahead_years"),
        _of_policy("inspect_sooner"),
        _of_policy("tool"),
    ),
)
