"""The page on which a fitted model is checked by eye."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from .fit_charts import close_ups, distortion, occupancy, overview, sojourns
from .page import render_page
from .wording import counted, duration, number


def render_fit(name: str, tables: Mapping[str, pd.DataFrame], fit: Mapping[str, Any]) -> str:
    """``fit`` is the model file's account of how it was fitted."""
    states = tables["states"]
    return render_page(
        "fit.html",
        name=name,
        fit=fit,
        totals=tables["totals"].iloc[0].to_dict(),
        states=states.to_dict("records"),
        generator=[row.to_dict("records") for _, row in tables["generator"].groupby("origin")],
        misfits=states["state"][states["verdict"] == "does not fit"].tolist(),
        overview=overview(tables, fit["recordings"]),
        close_ups=close_ups(tables),
        occupancy=occupancy(states, fit["kl_divergence_bits"]),
        distortion=distortion(tables["distortion"]),
        sojourns=sojourns(tables["sojourns"], states),
        counted=counted,
        duration=duration,
        number=number,
    )
