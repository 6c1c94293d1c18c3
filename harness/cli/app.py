"""Gathers the commands, and turns errors into exit statuses."""

import importlib
import importlib.util
import logging
import sys

import typer

app = typer.Typer(
    help="Score video breathing monitors against simulated and real ground truth.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback()
def _options() -> None:
    pass


for _name in (
    "bench",
    "fit",
    "models",
    "simulate",
    "detect",
    "score",
    "report",
    "compare",
    "baseline",
    "manikin",
):
    if importlib.util.find_spec(f"harness.cli.{_name}"):
        _command = getattr(importlib.import_module(f"harness.cli.{_name}"), _name)
        if isinstance(_command, typer.Typer):
            app.add_typer(_command, name=_name)
        else:
            app.command(_name)(_command)


def main() -> None:
    logging.basicConfig(format="Warning: %(message)s", level=logging.WARNING)
    try:
        app()
    except Exception as error:
        from harness.errors import InputError, RunError

        if not isinstance(error, InputError | RunError):
            raise
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
