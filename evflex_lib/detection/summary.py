"""The exploration of the P-Q plane (Sections III-V), and the limits of detection (Section VIII)."""

from functools import partial

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from statsmodels.regression.linear_model import OLS

from evflex_lib.detection.evaluation import cross_validate
from evflex_lib.detection.feeder import rescaled
from evflex_lib.detection.scores import sample_scores
from evflex_lib.parallel import parallel_map
from evflex_lib.sessions.calendar import WEEKDAYS

#: The factors K of Figs. 12-13.
FACTORS = (0.1, 0.2, 1 / 3, 0.5, 1, 1.5, 2, 3, 5)

#: The night tariff ends at this hour.
NIGHT_ENDS = 7


def groups(feeder: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The paper's ways to divide the samples: by weekday, by tariff period and by working day."""
    weekday, night = feeder.index.day_of_week, feeder.index.hour < NIGHT_ENDS
    rows = {name.title(): weekday == number for number, name in enumerate(WEEKDAYS)}
    rows |= {"Night tariff": night, "Day tariff": ~night, "Working days": weekday < 5, "Weekends": weekday >= 5}
    return {name: feeder[own] for name, own in rows.items() if own.any()}


def line(samples: pd.DataFrame, through_origin: bool) -> tuple[float, float, float]:
    """The least-squares line of P against Q: its intercept in kW, its slope, and the residual norm in kW."""
    if len(samples) < 3:
        return np.nan, np.nan, np.nan
    design = np.column_stack([np.ones(len(samples)), samples["q_kvar"]])[:, through_origin:]
    fit = OLS(samples["p_kw"].to_numpy(), design).fit()
    return 0.0 if through_origin else fit.params[0], fit.params[-1], np.sqrt(fit.ssr)


def angles(feeder: pd.DataFrame) -> pd.DataFrame:
    """Table 1: each class's angle from the Q axis in degrees, and the residual norms of its two lines in kW."""
    rows: dict[str, dict[str, float]] = {}
    for name, own in groups(feeder).items():
        for side, samples in {"with": own[own["charging"]], "without": own[~own["charging"]]}.items():
            _, slope, norm = line(samples, through_origin=True)
            found = {"angle": np.degrees(np.arctan(slope)) % 180, "norm": norm, "free_norm": line(samples, False)[2]}
            rows.setdefault(name, {}).update({f"{key}_{side}": value for key, value in found.items()})
    table = pd.DataFrame(rows).T.rename_axis("samples")
    return table.assign(difference=table["angle_with"] - table["angle_without"])


def margins(predictions: pd.DataFrame) -> pd.DataFrame:
    """Fig. 10: solution A's positives, and the true ones among them, by their lead in steps of 0.05."""
    positive = predictions[predictions["a"]]
    bins = np.minimum(positive["lead"] // 0.05, 19).astype(int)
    table = positive["truth"].groupby(bins).agg(positive="size", true="sum").reindex(range(20), fill_value=0)
    return table.set_axis(pd.Index(table.index / 20, name="lead"))


def best_margin(table: pd.DataFrame) -> float:
    """The margin that drops the most false positives beyond the true ones that it drops, with hindsight."""
    gain = np.append(0, (table["positive"] - 2 * table["true"]).cumsum())
    return float(gain.argmax() / 20)


def sweeps(feeder: pd.DataFrame, charger_kw: float, margin: float, seed: int) -> pd.DataFrame:
    """Figs. 12 and 13: the scores of A to D as the background or the cars are multiplied by 0.1 to 5.

    The detector "printed" is A with the cars taken out and put back as the paper does it.
    """
    # Doubling the cars is the same as halving the background, so each ratio is worked out once.
    ratios = {(what, k): round(k**power, 9) for what, power in (("background", 1), ("cars", -1)) for k in FACTORS}
    distinct = sorted(set(ratios.values()))
    found = dict(zip(distinct, parallel_map(partial(_swept, feeder, charger_kw, margin, seed), distinct), strict=True))
    return pd.concat({case: found[ratio] for case, ratio in ratios.items()}, names=["what", "factor"])


def by_background(
    feeder: pd.DataFrame, charger_kw: float, seed: int, *, classifier: BaseEstimator | None = None
) -> pd.DataFrame:
    """Every detector's scores on one fold of days, as the background is multiplied by 0.1 to 10."""
    factors = (0.1, 0.25, 0.5, 1, 1.5, 2.5, 5, 10)

    def scores(factor: float) -> pd.DataFrame:
        scaled = rescaled(feeder, factor, charger_kw)
        predicted = cross_validate(scaled, charger_kw=charger_kw, boosted_folds=1, seed=seed, classifier=classifier)
        return sample_scores(predicted[predicted["fold"] == 0])

    return pd.concat(dict(zip(factors, parallel_map(scores, factors), strict=True)), names=["factor"])


def _swept(feeder: pd.DataFrame, charger_kw: float, margin: float, seed: int, factor: float) -> pd.DataFrame:
    """The scores of A to D, and of the paper's subtraction, at one factor."""

    def scores(label: str | None) -> pd.DataFrame:
        other = rescaled(feeder, factor, charger_kw, label)
        predicted = cross_validate(other, label=label or "charging", margin=margin, boosted_folds=0, seed=seed)
        return sample_scores(predicted)

    printed = scores("plugged" if "plugged" in feeder and not feeder["plugged"].all() else "charging")
    return pd.concat([scores(None).loc[list("abcd")], printed.loc[["a"]].rename(index={"a": "printed"})])
