cited_as: Massana and colleagues (2025)
doi: 10.1016/j.ijepes.2025.110604
bibtex: |
  @article{massana2025,
    author = {Massana, Joaquim and Burgas, Llorenç and Cañigüeral, Marc and Sumper, Andreas and Melendez, Joaquim and Colomer, Joan},
    title = {Enabling charging point operators for participation in congestion markets},
    journal = {International Journal of Electrical Power and Energy Systems},
    year = {2025},
    doi = {10.1016/j.ijepes.2025.110604},
  }
page: forecasting

claims:
  - statement: R² for a city, a day ahead
    where: Section 5.2.1 and Fig. 2
    notebook: forecasting-site
    section: accuracy
    published: 0.986
    metric: city_r2_paper_model
    context: true
    note: >
      This needs a fleet of Amsterdam's size. Ours has {{ sessions_a_week }} sessions a week, as many as four districts
      at the paper's rule of 300, and Amsterdam has 97 districts. The forest's R² grows with the fleet:
      {{ r2_at_300.day_ahead }} at 300 sessions a week, {{ district_best_r2.day_ahead }} at 600, and
      {{ whole_r2.day_ahead }} for all of Arnhem.
  - statement: Mean absolute error for Amsterdam
    where: Section 5.2.1
    notebook: forecasting-site
    section: accuracy
    published: 148
    unit: kW
    note: This measures the size of Amsterdam, whose sessions are private.
  - statement: R² that nearly all districts with over 300 sessions a week exceed
    where: Section 5.2.2.1 and Fig. 3
    notebook: forecasting-districts
    section: a-model-for-each-district
    published: 0.6
    metric: r2_at_300.day_ahead
    context: true
    note: >
      We have no real district of that size. Our figure is for Arnhem thinned at random to 300 sessions a week, which mixes
      the habits of a whole city. It is near the paper's rule, and moves by some hundredths from one thinning to the next.
  - statement: R² of the best district
    where: Section 5.2.2.1
    page: forecasting-norway
    notebook: forecasting-districts
    section: a-model-for-each-district
    published: 0.82
    metric: district_best_r2.day_ahead
    context: true
    note: >
      The paper's best districts have over 300 sessions a week, and the largest Norwegian site has
      {{ district_most_sessions_a_week | number('.0f') }}.
  - statement: R² of the worst district
    where: Section 5.2.2.1
    page: forecasting-dundee
    notebook: forecasting-districts
    section: a-model-for-each-district
    published: -0.3
    metric: district_worst_r2.day_ahead
    context: true
    note: >
      The worst of 97 districts and the worst of {{ districts_modelled }} car parks are different things. Both studies find
      that a forest cannot forecast the smallest zones.
  - statement: One model for all districts, with socio-economic figures
    where: Section 5.2.2.2
    notebook: forecasting-districts
    section: one-model-for-all-districts
    published: {R²: 0.774, kW: 11.15}
    note: We have no real sessions by Amsterdam district. Our run on its districts uses simulated sessions.
  - statement: R² of a session's idle time from time and power
    where: Table 5
    notebook: forecasting-sessions
    section: accuracy
    published: 0.167
    metric: session_r2_non_interaction
    <<: &r2
      tolerance: 0.05
      reason: a difference in R² that would not change anyone's choice of model.
    note: >
      Both studies find that these say little of the idle time. Without the sessions of over 36 hours our forest has
      {{ session_short_stays.non_interaction.r2 }}. Our power is hindsight, and the time alone gives {{ session_r2_clock }}.
  - statement: R² of a session's idle time with its true profile
    where: Table 6
    notebook: forecasting-sessions
    section: accuracy
    published: 0.886
    metric: session_r2_profile
    <<: *r2
    note: >
      Our profiles are fitted to Arnhem and change with the seed, and the paper's are Amsterdam's own. A profile is worked out
      from the session's own dwell time; its probabilities at plug-in give {{ session_r2_profile_odds | number('.2f') }}.
  - statement: R² of a session's idle time with its true dwell time
    where: Table 7
    notebook: forecasting-sessions
    section: accuracy
    published: 0.96
    metric: session_r2_true_stay
    <<: *r2
    note: >
      This rests on the {{ long_stays_pct }} of sessions that last over 36 hours: without them our forest has
      {{ session_short_stays.true_stay.r2 }}. The paper assumes that drivers state their dwell time truthfully;
      [at two workplaces](forecasting-acn.md) we can see what they do state.
  - statement: Mean absolute error of a session's idle time from time and power
    where: Table 5
    notebook: forecasting-sessions
    section: accuracy
    published: 4.75
    metric: session_mae.non_interaction
    <<: &hours
      unit: h
      tolerance: 0.5
      reason: two of the market's quarter-hours.
    note: Without the sessions of over 36 hours, our forest's error is {{ session_short_stays.non_interaction.mae }} hours.
  - statement: Mean absolute error with the true profile
    where: Table 6
    notebook: forecasting-sessions
    section: accuracy
    published: 1.61
    metric: session_mae.profile
    <<: *hours
    note: Without the sessions of over 36 hours, our forest's error is {{ session_short_stays.profile.mae }} hours.
  - statement: Mean absolute error with the true dwell time
    where: Table 7
    notebook: forecasting-sessions
    section: accuracy
    published: 0.87
    metric: session_mae.true_stay
    <<: *hours
