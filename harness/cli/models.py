from typing import Annotated

import typer

from harness.cli.flags import switch


def models(
    name: Annotated[str | None, typer.Argument(metavar="[NAME|FILE]", show_default=False)] = None,
    as_json: Annotated[bool, switch("--json", "Print it as a model file.")] = False,
) -> None:
    """List the built-in models and patterns, or show one model."""
    from harness.errors import InputError
    from harness.model import built_in_models, load_model, model_json
    from harness.model.describe import describe, describe_built_in, pattern_summary
    from harness.siblings import simulators

    if name is None and as_json:
        listed = (model_json(load_model(one)).rstrip() for one in built_in_models())
        print("[" + ",\n".join(listed) + "]")
    elif name is None:
        print(describe_built_in())
    elif name.lower() in simulators.patterns.PATTERNS:
        if as_json:
            raise InputError(
                f"{name} is a pattern, which has no model file. For its timeline, run "
                f"`simulate --model {name} --no-video --out DIR`."
            )
        print(f"{name}: {pattern_summary(name.lower())}")
    else:
        model = load_model(name)
        print(model_json(model).rstrip() if as_json else describe(model))
