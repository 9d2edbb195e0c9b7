"""The published figures of Cañigüeral and Meléndez (2021), doi:10.1016/j.ijepes.2021.107195."""

import pandas as pd

PROFILES = ("Worktime", "Visit", "Shortstay", "Dinner", "Commuter", "Home", "Pillow")

#: Each subset's share of all sessions, from the first two levels of Fig. 4.
SUBSET_SHARES = {
    "weekday_city": 0.74 * 0.48,
    "weekday_home": 0.74 * 0.52,
    "weekend_city": 0.26 * 0.53,
    "weekend_home": 0.26 * 0.47,
}

# Tables A.1-A.4, with each cluster's share of its subset from Fig. 4.
_CLUSTERS = {
    "weekday_city": [
        ("09:27", 8.60, 10, "Worktime"),
        ("09:58", 4.78, 17, "Visit"),
        ("13:17", 1.32, 24, "Shortstay"),
        ("14:40", 0.39, 3, "Shortstay"),
        ("18:55", 1.45, 13, "Shortstay"),
        ("14:31", 3.46, 19, "Visit"),
        ("19:00", 3.31, 14, "Dinner"),
    ],
    "weekday_home": [
        ("19:07", 16.70, 16, "Home"),
        ("19:30", 13.75, 6, "Commuter"),
        ("23:04", 12.33, 15, "Pillow"),
        ("23:25", 9.55, 9, "Pillow"),
        ("21:33", 11.29, 17, "Pillow"),
        ("19:10", 13.55, 17, "Commuter"),
        ("15:23", 21.97, 5, "Home"),
        ("18:11", 15.57, 14, "Home"),
    ],
    "weekend_city": [
        ("14:32", 1.44, 29, "Shortstay"),
        ("13:53", 6.34, 8, "Visit"),
        ("15:10", 2.79, 30, "Visit"),
        ("18:36", 3.68, 16, "Dinner"),
        ("14:29", 0.51, 6, "Shortstay"),
        ("11:11", 1.75, 10, "Shortstay"),
        ("14:25", 0.30, 1, "Shortstay"),
    ],
    "weekend_home": [
        ("19:06", 13.74, 14, "Home"),
        ("21:39", 14.09, 11, "Pillow"),
        ("24:25", 11.73, 21, "Pillow"),  # printed as 00:25
        ("18:38", 17.59, 18, "Home"),
        ("21:48", 10.83, 9, "Pillow"),
        ("15:56", 17.13, 7, "Home"),
        ("16:24", 19.65, 19, "Home"),
    ],
}

# Table 2: start, dwell time, charging time, power, energy.
_MEANS = {
    "Worktime": ("09:34", 8.66, 3.07, 3.99, 12.93),
    "Visit": ("13:24", 4.26, 2.62, 4.51, 12.23),
    "Shortstay": ("14:35", 1.28, 1.16, 4.73, 5.54),
    "Dinner": ("19:00", 3.74, 2.67, 4.64, 12.81),
    "Commuter": ("19:14", 13.65, 3.52, 3.73, 13.77),
    "Home": ("18:12", 17.89, 3.64, 3.96, 15.32),
    "Pillow": ("22:13", 11.78, 3.63, 4.18, 15.97),
}

#: The number of clusters that the paper chose for each subset.
COMPONENTS = {subset: len(rows) for subset, rows in _CLUSTERS.items()}

#: Table 5, in per cent.
TABLE_5 = {
    "all": {"shifted_pct": 56, "peak_cut_pct": 34, "grid_cut_pct": 6},
    "profiles": {"shifted_pct": 21, "peak_cut_pct": 26, "grid_cut_pct": 5},
}


def clusters() -> pd.DataFrame:
    """The 29 published clusters (Tables A.1-A.4 and Fig. 4)."""
    rows = [
        (subset, _hours(start), dwell, share, profile)
        for subset, members in _CLUSTERS.items()
        for start, dwell, share, profile in members
    ]
    return pd.DataFrame(rows, columns=["subset", "start_hour", "stay_hours", "share_pct", "profile"])


def profile_means() -> pd.DataFrame:
    """Table 2: the average session of each profile."""
    rows = {profile: (_hours(start), *rest) for profile, (start, *rest) in _MEANS.items()}
    columns = ["start_hour", "stay_hours", "charging_hours", "power_kw", "energy_kwh"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)


def _hours(clock: str) -> float:
    hours, minutes = clock.split(":")
    return int(hours) + int(minutes) / 60
