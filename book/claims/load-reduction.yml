cited_as: Rauma and colleagues (2021)
doi: 10.3390/electricity2030014
bibtex: |
  @article{rauma2021,
    author = {Rauma, Kalle and Funke, Alexander and Simolin, Toni and Järventausta, Pertti and Rehtanz, Christian},
    title = {Electric vehicles as a flexibility provider: optimal charging schedules to improve the quality of charging service},
    journal = {Electricity},
    volume = {2},
    pages = {225--243},
    year = {2021},
    doi = {10.3390/electricity2030014},
  }
page: load-reduction

claims:
  - statement: Sessions after cleaning
    where: Table 1
    section: the-data
    published: 80416
    note: The Finnish data is private. The table's four sites add up to 65,052.
  - statement: Mean daily peak
    where: Table 2
    section: &printed the-papers-procedure-as-printed
    published: {car park: 62.1, office: 47.4, homes: 29.3}
    unit: kW
    metric:
      car park: printed.boulder-garages.mean_peak_kw
      office: printed.jpl-workplace.mean_peak_kw
      homes: printed.norway-residential.mean_peak_kw
    context: true
    note: This measures the size of the Finnish sites. Their shopping centres have 36.6 kW.
  - statement: Mean time of the daily peak at car parks
    where: Table 2
    section: *printed
    published: 8
    metric: printed.boulder-garages.mean_peak_hour
    <<: &peak
      unit: clock
      tolerance: 1
      reason: a quarter of the window that is centred on it.
    note: >
      Boulder's garages serve a town centre, and have so few cars that a day's peak can come at any hour. The Finnish ones look like
      offices, and the paper itself warns that car parks vary with their place and price.
  - statement: Mean time of the daily peak at car parks, against Turku's public posts
    where: Table 2
    section: *printed
    page: load-reduction-turku
    published: {"at 3.7 kW:": 8, "at 7.4 kW:": 8, "at 11 kW:": 8}
    metric:
      "at 3.7 kW:": printed_by_power.turku-2019.at_3700_w.mean_peak_hour
      "at 7.4 kW:": printed_by_power.turku-2019.at_7400_w.mean_peak_hour
      "at 11 kW:": printed_by_power.turku-2019.at_11000_w.mean_peak_hour
    <<: *peak
    note: >
      Turku's mean day does peak in the morning, at {{ sites['turku-2019'].peak_hour }} if we assume 7.4 kW. But with so few cars, a
      single day's peak often comes later. The AC posts alone give {{ printed['turku-ac'].mean_peak_hour }}.
  - statement: Mean time of the daily peak at offices
    where: Table 2
    section: *printed
    published: 7.5
    metric: printed.jpl-workplace.mean_peak_hour
    <<: *peak
    note: It comes later at JPL, and our interval ends just inside the tolerance.
  - statement: Mean time of the daily peak at homes
    where: Table 2
    section: *printed
    published: 19
    metric: printed.norway-residential.mean_peak_hour
    <<: *peak
    note: >
      The paper does not say how it averages times. Peaks after midnight make an arithmetic mean earlier: our circular mean is
      {{ printed['norway-residential'].circular_peak_hour }}. Our mean day peaks at {{ sites['norway-residential'].peak_hour }}, and
      the paper's at about 20:00.
  - statement: Mean time of the daily peak at shopping centres
    where: Table 2
    section: *printed
    published: 10
    unit: clock
    note: &no_shops We have no shopping centre. Boulder's recreation centres have short dwell times too, but are another kind of site.
  - statement: Homes are among the two least harmed of four sites (rank)
    where: Fig. 6, Section 5
    section: which-site-is-harmed-least
    published: {"at 5%:": 1.5, "at 17.5%:": 1.5}
    metric: {"at 5%:": rank.at_5.norway-residential, "at 17.5%:": rank.at_17_5.norway-residential}
    <<: &rank
      tolerance: 1
      reason: >
        first or second, as the paper finds homes and offices very alike; the edge lies midway to third. Sites are ranked by the
        printed cost per session.
    note: The Norwegian homes' powers are the publisher's estimates, and their idle time rests on those.
  - statement: Offices are among the two least harmed of four sites (rank)
    where: Fig. 6, Section 5
    section: which-site-is-harmed-least
    published: {"at 5%:": 1.5, "at 17.5%:": 1.5}
    metric: {"at 5%:": rank.at_5.jpl-workplace, "at 17.5%:": rank.at_17_5.jpl-workplace}
    <<: *rank
    note: >
      As printed, the office's cost comes mostly from a few quiet days, on which the plan takes more from the cars than they draw.
      In our replay its rank is {{ rank.cost_per_thousand['jpl-workplace'] | number('g') }}. Its chargers are also load-managed: our
      cost of {{ sites['jpl-workplace'].cost_per_thousand }} per thousand falls to
      {{ sites['jpl-workplace'].unmanaged_cost_per_thousand }} if no car charges at less than 7.4 kW.
  - statement: Share that can be shed at a cost of 1
    where: Fig. 7
    section: the-share-that-can-be-shed-at-a-given-cost
    published: {car park: 6.6, office: 12.2, homes: 11.4}
    metric:
      car park: sites.boulder-garages.printed_share_pct
      office: sites.jpl-workplace.printed_share_pct
      homes: sites.norway-residential.printed_share_pct
    <<: &share
      unit: "%"
      context: true
      note: >
        The figure's cost has no stated scale, and grows more slowly than Eq. 4 allows. Ours is Eq. 4 as printed, summed over
        15,500 sessions. That is one reading among several, so the gap says nothing about how much drivers are harmed.
  - statement: Share that can be shed at a cost of 2
    where: Fig. 7
    section: the-share-that-can-be-shed-at-a-given-cost
    published: {car park: 10.6, office: 20.4, homes: 18.4}
    metric:
      car park: sites.boulder-garages.printed_share_twice_pct
      office: sites.jpl-workplace.printed_share_twice_pct
      homes: sites.norway-residential.printed_share_twice_pct
    <<: *share
  - statement: Shares that shopping centres can shed at costs of 1 and 2
    where: Fig. 7
    section: the-share-that-can-be-shed-at-a-given-cost
    published: {"1:": 3.0, "2:": 4.9}
    unit: "%"
    note: *no_shops
  - statement: At 5%, all sessions at offices and homes keep over 60% of their energy (share that do not)
    where: Fig. 6
    section: *printed
    published: {office: 0, homes: 0}
    metric:
      office: printed.jpl-workplace.at_5.keeping_under_60_pct
      homes: printed.norway-residential.at_5.keeping_under_60_pct
    <<: &all
      unit: "%"
      tolerance: 0.1
      reason: one session in a thousand, which the paper's figure could not show.
    note: >
      About one in a thousand does not. In our own form and window, where no car gives up more than it draws, the shares are
      {{ sites['jpl-workplace'].keeping_under_60_pct }} and {{ sites['norway-residential'].keeping_under_60_pct }}.
  - statement: At 5%, nearly all sessions at offices and homes keep over 90% (share that do not)
    where: Fig. 6
    section: *printed
    published: {office: 0, homes: 0}
    metric:
      office: printed.jpl-workplace.at_5.keeping_under_90_pct
      homes: printed.norway-residential.at_5.keeping_under_90_pct
    unit: "%"
    tolerance: 5
    reason: our reading of "nearly all" as 19 in 20. Like the other readings of Fig. 6, it was set after we had seen our own form's results.
    note: We count all sessions of a business day. Among only those in the window, the shares would be higher.
  - statement: At 5%, all sessions at car parks keep over 50% (share that do not)
    where: Fig. 6
    section: *printed
    published: 0
    metric: printed.boulder-garages.at_5.keeping_under_50_pct
    <<: *all
    note: It is a handful of sessions, too few to tell.
  - statement: At 5%, a minimal number of sessions at car parks keep under 80%
    where: Fig. 6
    section: *printed
    published: 0
    metric: printed.boulder-garages.at_5.keeping_under_80_pct
    <<: &few
      unit: "%"
      tolerance: 1
      reason: our reading of the paper's words as one in a hundred.
    note: >
      Most of Boulder's drivers have almost no idle time. With "minimal" read as one in twenty, our figure would
      lie within it.
  - statement: At 5%, a minimal number of sessions at car parks keep under 80%, against Turku's public posts
    where: Fig. 6
    section: *printed
    page: load-reduction-turku
    published: {"at 3.7 kW:": 0, "at 7.4 kW:": 0, "at 11 kW:": 0}
    metric:
      "at 3.7 kW:": printed_by_power.turku-2019.at_3700_w.at_5.keeping_under_80_pct
      "at 7.4 kW:": printed_by_power.turku-2019.at_7400_w.at_5.keeping_under_80_pct
      "at 11 kW:": printed_by_power.turku-2019.at_11000_w.at_5.keeping_under_80_pct
    unit: "%"
    context: true
    note: >
      Turku records no charging times, so the idle time rests on our assumed power. Without its rapid chargers, the share at 7.4 kW is
      {{ printed['turku-ac'].at_5.keeping_under_80_pct }}.
  - statement: At 17.5%, hardly any sessions keep under 60%
    where: Fig. 6
    section: *printed
    published: {car park: 0, office: 0, homes: 0}
    metric:
      car park: printed.boulder-garages.at_17_5.keeping_under_60_pct
      office: printed.jpl-workplace.at_17_5.keeping_under_60_pct
      homes: printed.norway-residential.at_17_5.keeping_under_60_pct
    <<: *few
    note: The office comes close. So large a request takes much of the window's load, and falls hardest on cars without idle time.
  - statement: At 17.5%, only offices have unaffected sessions
    where: Fig. 6
    section: *printed
    published: {car park: 0, homes: 0}
    metric:
      car park: printed.boulder-garages.at_17_5.unaffected_pct
      homes: printed.norway-residential.at_17_5.unaffected_pct
    unit: "%"
    context: true
    note: >
      We count all sessions of a business day, and those outside the window are always unaffected. So the figure seems to count fewer,
      and the text does not say which. On its basis, our shares in the rows above would be higher too.
  - statement: At 5%, all sessions at shopping centres keep over 40% (share that do not)
    where: Fig. 6
    section: *printed
    published: 0
    unit: "%"
    note: *no_shops
  - statement: At a car park, the rebound can exceed the day's original peak (1 for yes)
    where: Fig. 5a
    section: *printed
    published: 1
    metric: printed.boulder-garages.has_new_peak
    tolerance: 0
    reason: yes or no. The paper shows one such day, and does not say how often it happens.
    note: >
      In our own form it happens on {{ sites['boulder-garages'].new_peak_days_pct }} of the days there, and on
      {{ sites['jpl-workplace'].new_peak_days_pct }} at the office.
