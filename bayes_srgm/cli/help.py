"""A command's `--help`: its flags in groups by purpose, and then examples. Its errors name those flags too."""

from collections.abc import Mapping
from typing import Any

import click

from bayes_srgm.errors import FitError, InputError, with_flags

OWN = "Options"  # the group of every flag that is in no other
GROUPS = {
    "Output": "--html --markdown --json --csv --plot --save --force --gate --gate-product --no-progress",
    "Release criteria": """
        --max-faults-left --share-found --max-rate --min-mtbf --max-open --max-escapes --within --reliability --mission
        --confidence --usage
    """,
    "Costs": """
        --fix-in-test --fix-in-field --testing-rate --failed-fix-in-test --failed-fix-in-field --quality-premium
        --life-cycle
    """,
    "Days off and planned testing": "--days-off --plan --planned-effort",
    "Components": "--by --metrics --workers --scheduler",
    "Which failures to count": "--release --release-column --where --start --end --period --trust-record",
    "Reading: columns": """
        --layout --time --time-is --count --covariates --blanks --unit --resolved --type-column --type-counts
        --type-order
    """,
    "Reading: the file's format": "--sheet --date-order --timezone --decimal --encoding",
    "Evidence from earlier releases": "--shipped --history --no-history --history-sizes --size",
    "Evidence from fixes": "--fixes --reopened --regressions --fixed-when --reopened-when --regression-when",
    "Models and sampling": "--models --noise --prior --fix --sampler --draws --seed",
}
_OPTIONS_NAMED_OTHERWISE = {"--fix": "fixed", "--prior": "priors", "--unit-cost": "unit_costs"}


def grouped_flags(context: click.Context) -> dict[str, list[click.Option]]:
    """The command's flags, under the title of each group that has any."""
    flags = {item.opts[0]: item for item in context.command.get_params(context) if isinstance(item, click.Option)}
    groups = {title: [flags.pop(name) for name in names.split() if name in flags] for title, names in GROUPS.items()}
    return {title: members for title, members in ({OWN: list(flags.values())} | groups).items() if members}


class Documented(click.Command):
    """`examples` maps what each is for to the arguments that follow the command's name."""

    def __init__(self, *args: Any, examples: Mapping[str, str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.examples = {purpose: f"bayes-srgm {self.name} {line}".strip() for purpose, line in examples.items()}

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (InputError, FitError) as error:
            flags = [item.opts[0] for item in self.params if isinstance(item, click.Option)]
            by_option = {_OPTIONS_NAMED_OTHERWISE.get(flag, flag[2:].replace("-", "_")): flag for flag in flags}
            error.args = (with_flags(str(error), by_option),)
            raise

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, flags in grouped_flags(ctx).items():
            with formatter.section(title):
                formatter.write_dl([record for flag in flags if (record := flag.get_help_record(ctx))])

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples"):
            for purpose, line in self.examples.items():
                formatter.write_text(f"{purpose}:")
                formatter.write(f"    {line}\n")  # never wrapped, so that it can be copied
