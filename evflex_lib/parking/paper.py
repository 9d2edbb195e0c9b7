"""The inputs and the published figures of Paterakis and Gibescu (2016), doi:10.1016/j.apenergy.2016.04.024."""

import pandas as pd

#: 2009 American Community Survey, table B08011: the bins' edges in hours, and the workers who leave home in each.
LEAVING_HOME = (
    (0, 5, 5.5, 6, 6.5, 7, 7.5, 8, 8.5, 9, 10, 11, 12, 16, 24),
    (5386282, 4647124, 6420211, 11407688, 13619868, 19535540, 17685684, 14565179, 7424617, 8286699, 3705354,
     1747288, 9270032, 8972068),
)  # fmt: skip

#: Table B08012: travel time to work in minutes. The last bin is open, and we end it at 120.
TRAVEL_MINUTES = (
    (0, 5, 10, 15, 20, 25, 30, 35, 40, 45, 60, 90, 120),
    (4471836, 14093633, 19327668, 20774938, 19559135, 8040296, 17873882, 3558297, 4762602, 9833688, 7160025,
     3217634),
)  # fmt: skip

#: Section 5.1: 70 miles an hour at 0.271 kWh a mile.
KWH_PER_MINUTE = 70 * 0.271 / 60
MEAN_STAY_HOURS, STAY_SD_HOURS = 8.0, 1.0
FLEET_SIZE = 200

#: Table 1.
VEHICLES = pd.DataFrame(
    [
        ("Mitsubishi i-MiEV", 16.0, 3.3, 257, 0),
        ("Chevrolet Spark EV", 19.0, 3.3, 3167, 9),
        ("BMW i3", 22.0, 6.6, 13142, 20),
        ("Ford Focus Electric", 23.0, 6.6, 2997, 12),
        ("Nissan LEAF", 24.0, 6.6, 37191, 51),
        ("Mercedes B-Class Electric", 28.0, 10.0, 1866, 14),
        ("Tesla Model S", 85.0, 10.0, 36659, 94),
    ],
    columns=["vehicle", "battery_kwh", "charger_kw", "sold", "in_fleet"],
)

#: Table 2: how many of the 200 vehicles follow each strategy.
MIXES = {
    "A": {"v2g": 108, "one-way": 84, "instant": 8},
    "B": {"v2g": 51, "one-way": 93, "instant": 56},
    "C": {"v2g": 8, "one-way": 84, "instant": 108},
}

#: Section 5.2, from one random fleet, each under the name of our corresponding metric.
RESULTS = {
    "fleet_energy_kwh": 1805,
    "peak_instant_kw": 420,
    "peak_minimised_printed_kw": 120,
    "peak_one_way_printed_kw": 700,
    "peak_printed_kw": 1068,
    "export_printed_kw": 1235,
    "mae_one_way_printed_kw": 6.55,
    "mae_printed_kw": 28.35,
}
