cited_as: Paterakis and Gibescu (2016)
doi: 10.1016/j.apenergy.2016.04.024
bibtex: |
  @article{paterakis2016,
    author = {Paterakis, Nikolaos G. and Gibescu, Madeleine},
    title = {A methodology to generate power profiles of electric vehicle parking lots under different operational strategies},
    journal = {Applied Energy},
    year = {2016},
    doi = {10.1016/j.apenergy.2016.04.024},
  }
page: parking-lot

claims:
  - statement: Weekdays of prices
    where: Section 5.1
    section: prices
    published: 261
    metric: price_days
    <<: &exact
      own_input: true
      reason: we have the paper's own prices, and nothing here is random.
  - statement: Hours with a negative price
    where: Section 3
    section: prices
    published: 6
    metric: negative_prices
    <<: *exact
  - statement: Days in each cluster
    where: Section 5.1
    section: typical-days
    published: {largest: 112, second: 82, third: 67}
    metric: {largest: cluster_sizes.0, second: cluster_sizes.1, third: cluster_sizes.2}
    <<: *exact
  - statement: Ranks of periods 11 to 14 on the most common typical day
    where: Section 5.2
    section: typical-days
    published: {"11:": 14, "12:": 18, "13:": 19, "14:": 20}
    metric: {"11:": medoid_ranks.0.10, "12:": medoid_ranks.0.11, "13:": medoid_ranks.0.12, "14:": medoid_ranks.0.13}
    <<: *exact
  - statement: Ranks of periods 9 to 11 on the typical day of the 82-day cluster
    where: Section 5.2
    section: typical-days
    published: {"9:": 19, "10:": 17, "11:": 18}
    metric: {"9:": medoid_ranks.1.8, "10:": medoid_ranks.1.9, "11:": medoid_ranks.1.10}
    <<: *exact
  - statement: Energy demand of the fleet
    where: Section 5.2
    section: a-random-fleet
    published: 1805
    unit: kWh
    metric: fleet_energy_kwh
    <<: &fleet
      spread: twice_sd
      reason: twice the standard deviation between our fleets, as the paper's figure is from one fleet.
  - statement: Mean power
    where: Section 5.2
    section: the-published-figures
    published: 73
    unit: kW
    metric: mean_power_kw
    <<: *fleet
  - statement: Peak of uncontrolled charging
    where: Fig. 13
    section: the-published-figures
    published: 420
    unit: kW
    metric: peak_instant_kw
    <<: *fleet
  - statement: Period of that peak
    where: Fig. 13
    section: the-published-figures
    published: 7
    metric: peak_instant_period
    spread: reach
    reason: >
      a period is a whole number, for which a standard deviation misleads, so we take the distance from our median within which
      95% of our fleets lie. We chose this after seeing them.
    note: Periods 7 and 8 have almost as many arrivals, and {{ peak_in_period_7_pct | number(".0f") }}% of our fleets peak in period 7.
  - statement: Minimum peak
    where: Fig. 13
    section: the-published-figures
    published: 120
    unit: kW
    metric: peak_minimised_printed_kw
    <<: *fleet
    note: As printed, no vehicle charges in its arrival hour. With that hour in the energy balance, the peak is {{ peak_minimised_kw }}.
  - statement: Highest peak of minimum-cost charging
    where: Fig. 14
    section: the-published-figures
    published: 700
    unit: kW
    metric: peak_one_way_printed_kw
    <<: *fleet
    note: &present >
      This depends on how many vehicles are present at once, and on their power. The paper gives neither the limits of the
      dwell time nor a discharging power, so ours may differ from its own.
  - statement: Highest import under vehicle-to-grid
    where: Fig. 16
    section: the-published-figures
    published: 1068
    unit: kW
    metric: peak_printed_kw
    <<: *fleet
    note: *present
  - statement: Highest export under vehicle-to-grid
    where: Fig. 16
    section: the-published-figures
    published: 1235
    unit: kW
    metric: export_printed_kw
    <<: *fleet
    note: *present
  - statement: Energy bought under vehicle-to-grid, on the typical day of the 112-day cluster
    where: Section 5.2
    section: the-published-figures
    published: 1227
    unit: kWh
    metric: bought_printed_day_1_kwh
    <<: *fleet
    note: &printed >
      These figures follow the constraints as printed, which break the energy balance in the arrival hour. With that hour
      included, the lot buys
      {{ [bought_v2g_day_1_kwh, bought_v2g_day_2_kwh, bought_v2g_day_3_kwh] | map("number", ",.0f") | listing }} kWh on the three
      days, and imports in {{ importing_hours_v2g | number(",.0f") }} hours.
  - statement: The same, on the typical day of the 82-day cluster
    where: Section 5.2
    section: the-published-figures
    published: 4659
    unit: kWh
    metric: bought_printed_day_2_kwh
    <<: *fleet
    note: *printed
  - statement: The same, on the typical day of the 67-day cluster
    where: Section 5.2
    section: the-published-figures
    published: 4598
    unit: kWh
    metric: bought_printed_day_3_kwh
    <<: *fleet
    note: *printed
  - statement: Hours of import under vehicle-to-grid
    where: Fig. 17
    section: load-duration-curves
    published: 3168
    metric: importing_hours_printed
    <<: *fleet
    note: *printed
  - statement: Error of the duration curve, minimum-cost charging
    where: Fig. 15
    section: load-duration-curves
    published: 6.55
    unit: kW
    metric: mae_one_way_printed_kw
    <<: *fleet
  - statement: Error of the duration curve, vehicle-to-grid
    where: Fig. 17
    section: load-duration-curves
    published: 28.35
    unit: kW
    metric: mae_printed_kw
    <<: *fleet
    note: &traded >
      The error grows with the power that is traded, which rests on our dwell times and our discharging power. The paper gives
      neither in full.
  - statement: Error in mixed case A
    where: Fig. 18
    section: load-duration-curves
    published: 18.32
    unit: kW
    metric: mae_case_a_printed_kw
    <<: *fleet
    note: *traded
  - statement: Error in mixed case B
    where: Fig. 18
    section: load-duration-curves
    published: 9.33
    unit: kW
    metric: mae_case_b_printed_kw
    <<: *fleet
    note: >
      This lies near the tolerance's edge, which is itself measured on our fleets. Of the seeds 0, 1 and 2, the last makes it too
      close to call.
  - statement: Error in mixed case C
    where: Fig. 18
    section: load-duration-curves
    published: 4.35
    unit: kW
    metric: mae_case_c_printed_kw
    <<: *fleet
    note: *traded
