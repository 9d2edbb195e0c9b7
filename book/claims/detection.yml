cited_as: Nunes, Fernandes and Branco
doi: null
bibtex: |
  @misc{nunes,
    author = {Nunes, Manuel P. S. and Fernandes, João F. P. and Branco, Paulo J. C.},
    title = {Detection and localization of electric vehicles in low voltage network},
    howpublished = {Instituto Superior Técnico, Universidade de Lisboa},
    note = {Our copy has no date and no DOI},
  }
page: detection-ucsd

claims:
  - statement: Accuracy of solutions A to D
    where: Fig. 11
    notebook: detection-classifier
    section: results-beside-the-papers
    published: {lowest: 0.83, highest: 0.87}
    metric: solutions.accuracy
    context: true
    note: >
      The method needs P and Q, and our one real feeder with labels has no Q. It also has several chargers, on a background of
      {{ background_kw }}. Our figures are context, from stratified folds of shuffled samples. On those a power threshold reaches
      {{ accuracy_variants.shuffled.threshold | like("accuracy") }}, and the time of day alone
      {{ accuracy_variants.shuffled.clock | like("accuracy") }}.
  - statement: True positive rate of solutions A to D
    where: Fig. 11
    notebook: detection-classifier
    section: results-beside-the-papers
    published: {lowest: 0.74, highest: 0.81}
    metric: solutions.true_positive_rate
    context: true
    note: &context Our feeder has no Q, so its figures are context, as for the accuracy.
  - statement: Specificity of solutions A to D
    where: Fig. 11
    notebook: detection-classifier
    section: results-beside-the-papers
    published: {lowest: 0.85, highest: 0.92}
    metric: solutions.specificity
    context: true
    note: *context
  - statement: Precision of solutions A to D
    where: Fig. 11
    notebook: detection-classifier
    section: results-beside-the-papers
    published: {lowest: 0.73, highest: 0.83}
    metric: solutions.precision
    context: true
    note: *context
  - statement: Precision where the lead in membership is under and over 0.1
    where: Fig. 10
    notebook: detection-classifier
    section: what-the-margin-is-worth
    published: {narrow: 0.369, wide: 0.768}
    metric: precision_by_lead
    context: true
    note: >
      Our feeder has no Q, so its figures, from shuffled days, are context. Narrow leads are less reliable here too. In the backtest
      the paper's margin raises the accuracy by {{ margin_gain_points | interval }}. It helps in {{ periods_margin_helps }} of the
      {{ periods_tested }} months, and most where the building's load has fallen below what the detectors were trained on.
  - statement: Share of the time with a car plugged in
    where: Section VIII
    notebook: detection-classifier
    section: the-data
    published: 30.8
    unit: "%"
    note: &their_charger This describes the charger in Coimbra, whose data is not public.
  - statement: Mean angle between the two classes' lines
    where: Table 1
    notebook: detection-classifier
    section: what-charging-looks-like
    published: 8.22
    unit: degrees
    note: &no_q We have no real feeder with both reactive power and labels.
  - statement: Angles on working days
    where: Fig. 6
    notebook: detection-classifier
    section: what-charging-looks-like
    published: {charging: 69.54, not: 61.38}
    unit: degrees
    note: *no_q
  - statement: A free line lowers the charging class's residual norm
    where: Fig. 7
    notebook: detection-classifier
    section: what-charging-looks-like
    published: {origin: 236.05, free: 160.4}
    note: *no_q
  - statement: Charges on a working day
    where: Fig. 14
    notebook: detection-classifier
    section: how-the-charger-is-used
    published: {mean: 2.58, deviation: 1.48}
    note: *their_charger
  - statement: Component means of the start times
    where: Table 2
    notebook: detection-classifier
    section: how-the-charger-is-used
    published: {first: 8.40, second: 15.14}
    unit: clock
    note: *their_charger
  - statement: Component means of the durations
    where: Table 3
    notebook: detection-classifier
    section: how-the-charger-is-used
    published: {short: 39.32, middle: 177.53, long: 427.78}
    unit: min
    note: *their_charger
