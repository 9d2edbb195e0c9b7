cited_as: Cañigüeral and Meléndez (2021)
doi: 10.1016/j.ijepes.2021.107195
bibtex: |
  @article{canigueral2021,
    author = {Cañigüeral, Marc and Meléndez, Joaquim},
    title = {Flexibility management of electric vehicles based on user profiles: the {Arnhem} case study},
    journal = {International Journal of Electrical Power and Energy Systems},
    year = {2021},
    doi = {10.1016/j.ijepes.2021.107195},
  }
page: profiles

claims:
  - statement: Sessions removed by cleaning
    where: Section 4
    section: the-data
    published: 10.3
    unit: "%"
    note: Our file has next to nothing that the paper's rules would drop, so it was cleaned before. The raw export is private.
  - statement: Sessions of two nights or more
    where: Section 4
    section: the-data
    published: 3
    unit: "%"
    metric: long_stay_pct
    tolerance: 1
    reason: a small share, printed as a whole number.
  - statement: Sessions on weekdays
    where: Fig. 4
    section: profiles
    published: 74
    metric: weekday_share_pct
    <<: &share
      unit: "%"
      tolerance: 3
      reason: a share of all sessions, which one year of a growing fleet may miss by a few points.
    note: A weak test, which equally busy days would also pass, with five in seven.
  - statement: Sessions that end the same day
    where: Fig. 4
    section: profiles
    published: {weekday: 48, weekend: 53}
    metric: city_share_pct
    <<: *share
    note: >
      We do not know why. It is not the hour at which our day starts: days that end at midnight give
      {{ city_share_by_midnight_pct.weekday }} and {{ city_share_by_midnight_pct.weekend }}. Our file is of one year, and the
      paper's of five.
  - statement: Number of profiles
    where: Section 4.2
    section: profiles
    published: 7
    metric: profiles_found
    context: true
    note: >
      The number is the authors' reading of their clusters, and our names come from theirs. Random sessions, our negative control, get
      {{ profiles_in_noise }} of them, so the count cannot fail. The sessions do have habits: their unevenness is
      {{ uneven_pct }}, against up to {{ uneven_noise_pct }} for random arrivals.
  - statement: Share of each profile
    where: Fig. 4, multiplied out
    section: profiles
    published: {Worktime: 3.6, Visit: 18.0, Shortstay: 20.5, Dinner: 7.2, Commuter: 8.9, Home: 20.6, Pillow: 20.8}
    metric: profile_share_pct
    <<: *share
    note: >
      Neighbouring profiles overlap, and fits of almost equal likelihood divide them differently. Our clusters
      also lie earlier in the day, which gives some of them a neighbour's name.
  - statement: Mean arrival of each profile
    where: Table 2
    section: profiles
    published: {Worktime: 9.567, Visit: 13.4, Shortstay: 14.583, Dinner: 19.0, Commuter: 19.233, Home: 18.2, Pillow: 22.217}
    unit: clock
    metric: profile_start_hour
    tolerance: 0.5
    reason: half an hour is two of the study's time steps.
    note: >
      All profiles but Pillow arrive 40 to 60 minutes earlier in our file, though only Worktime and Commuter are
      stable enough from fit to fit to settle it. The file's local time is
      consistent between summer and winter, so we have not shifted it. A difference in time zone handling
      would explain the gap, but we cannot check that.
  - statement: Mean dwell time of each profile
    where: Table 2
    section: profiles
    published: {Worktime: 8.66, Visit: 4.26, Shortstay: 1.28, Dinner: 3.74, Commuter: 13.65, Home: 17.89, Pillow: 11.78}
    unit: h
    metric: profile_stay_hours
    tolerance: 1
    reason: an hour is less than the gap between the dwell times of profiles that arrive together.
    note: >
      A profile's mean dwell time moves as fits draw its borders differently. Some agreement is built in, as our clusters are named
      after the nearest of the paper's.
  - statement: Mean energy of each profile
    where: Table 2
    section: profiles
    published: {Worktime: 12.93, Visit: 12.23, Shortstay: 5.54, Dinner: 12.81, Commuter: 13.77, Home: 15.32, Pillow: 15.97}
    unit: kWh
    metric: profile_energy_kwh
    tolerance: 2
    reason: about half an hour of charging.
    note: &more_energy >
      Our sessions take more energy, which also leaves less idle time. They are from 2019 alone, whereas the paper's
      reach back to 2015, when batteries were smaller.
  - statement: Sessions with over 5 hours of idle time
    where: Section 4.2
    section: flexibility-potential
    published: 49.9
    metric: slack_over_5h_pct
    <<: *share
    note: *more_energy
  - statement: Sessions with over 2 hours of idle time
    where: Section 4.2
    section: flexibility-potential
    published: 56.3
    metric: slack_over_2h_pct
    <<: *share
  - statement: Sessions shifted, all sessions controlled
    where: Table 5
    section: every-working-day
    published: 56
    metric: shifted_all_pct
    <<: &day
      unit: "%"
      spread: twice_day_sd
      reason: twice the standard deviation between our working days, as the paper's figure appears to be of one day.
    note: >
      Ours is the median working day, and {{ days_below_paper_pct.shifted_all }} of our days shift fewer sessions than the
      paper's.
  - statement: Peak reduction, all sessions controlled
    where: Table 5
    section: every-working-day
    published: 34
    metric: peak_cut_all_pct
    <<: *day
    note: "{{ days_below_paper_pct.peak_cut_all }} of our days have a smaller reduction. Both figures assume perfect foresight."
  - statement: Grid energy reduction, all sessions controlled
    where: Table 5
    section: every-working-day
    published: 6
    metric: grid_cut_all_pct
    <<: *day
    note: >
      {{ days_below_paper_pct.grid_cut_all }} of our days save less, and control draws more from the grid on
      {{ grid_raised_days }} of {{ days_replayed }}. The saving needs a large morning load and surplus solar power after it. The paper's
      day peaked about twice as high as our median one, and we do not have its solar series.
  - statement: Sessions shifted, two profiles controlled
    where: Table 5
    section: every-working-day
    published: 21
    metric: shifted_profiles_pct
    <<: *day
    note: It follows the size of Commuter, which changes from fit to fit.
  - statement: Peak reduction, two profiles controlled
    where: Table 5
    section: every-working-day
    published: 26
    metric: peak_cut_profiles_pct
    <<: *day
    note: >
      Days differ so much that this is a weak test. With shuffled profile labels the reduction is
      {{ rivals.null.peak_cut_pct }}, and with a baseline that needs no clustering it is {{ rivals.rule.peak_cut_pct }}.
  - statement: Grid energy reduction, two profiles controlled
    where: Table 5
    section: every-working-day
    published: 5
    metric: grid_cut_profiles_pct
    <<: *day
    note: "{{ days_below_paper_pct.grid_cut_profiles }} of our days save less; see the row for all sessions."
  - statement: Two profiles need fewer sessions shifted
    where: Section 5.3
    section: every-working-day
    published: 35
    metric: shifted_gap_points
    <<: *day
    unit: points
    note: >
      Two profiles do need fewer sessions shifted. The gap is smaller because control of all sessions shifts fewer of them on our median day, and it changes
      with the size of Commuter from fit to fit. Its interval rests on only 16 refits, so the verdict can change with the draws.
  - statement: Two profiles give up some of the peak reduction
    where: Section 5.3
    section: every-working-day
    published: 8
    metric: peak_cut_gap_points
    <<: *day
    unit: points
    note: It changes with the size of Commuter from fit to fit.
  - statement: Peak reduction on the paper's day
    where: Section 5.3
    section: every-working-day
    published: {all: 155, two profiles: 118}
    metric: {all: peak_cut_kw.all, two profiles: peak_cut_kw.profiles}
    context: true
    unit: kW
    note: >
      We do not have that day. If 155 kW is 34%, it peaked at about 456 kW, where our median day peaks at {{ peak_before_kw }}.
  - statement: Grid energy saved on the paper's day
    where: Section 5.3
    section: every-working-day
    published: {all: 218, two profiles: 182}
    metric: {all: grid_cut_kwh.all, two profiles: grid_cut_kwh.profiles}
    context: true
    unit: kWh
    note: It depends on that day's fleet and sun, which we do not have. Ours is the median working day.
