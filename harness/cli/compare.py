from pathlib import Path
from typing import Annotated

import typer

from harness.cli import flags
from harness.cli.flags import option

Tolerance = Annotated[
    flags.Texts,
    option("METRIC=VALUE", "The change to allow, in the metric's unit, or off. May be repeated."),
]


def compare(
    baseline: Annotated[
        Path,
        typer.Argument(
            metavar="BASELINE", help="A baseline file or a run folder.", show_default=False
        ),
    ],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="A run folder.", show_default=False)],
    tolerance: Tolerance = None,
    markdown: Annotated[Path | None, option("FILE", "Also write it for a pull request.")] = None,
    junit: Annotated[Path | None, option("FILE", "Also write it as JUnit XML.")] = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Compare a run with a baseline.

    Exits 1 if anything is worse, newly failing, missing or not comparable.
    """
    from harness import gate
    from harness.errors import InputError
    from harness.files.output import check_output_file

    comparison = gate.compare(baseline, new, tolerances_of(tolerance))
    taken = {baseline.resolve(), new.resolve()}
    for path in filter(None, (markdown, junit)):
        if path.resolve() in taken:
            raise InputError(f"{path} is named twice. Give each output a file of its own.")
        taken.add(path.resolve())
        check_output_file(path, overwrite=overwrite)
    gate.write_comparison(comparison, markdown=markdown, junit=junit)
    gate.print_comparison(comparison)
    raise typer.Exit(0 if comparison.passed else 1)


def tolerances_of(pairs: flags.Texts) -> dict[str, float | None]:
    from harness.errors import InputError
    from harness.gate.baseline import check_tolerances

    tolerances = {}
    for pair in pairs or ():
        metric, _, text = (part.strip().lower() for part in pair.partition("="))
        try:
            tolerances[metric] = None if text == "off" else float(text)
        except ValueError:
            raise InputError(
                f"Cannot read --tolerance {pair!r}. Write it like within15=0.05 or dor=off."
            ) from None
    check_tolerances(tolerances, "--tolerance")
    return tolerances
