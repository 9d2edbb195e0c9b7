# The pages that come from a notebook, in the book's order. A page that is named after its notebook declares that study:
#
#   package      its package in evflex_lib
#   notebooks    those that its own notebook runs, if it has several
#   takes        the kinds of input that it takes, for `evflex check`
#   needs        what its sessions must offer; evflex_lib/sessions/needs.py has the keys
#   front        the pages whose headlines the front page quotes, if not its own
#   report       its chapter in `evflex report`, whose key results the report's index then quotes
#     question, opening   the head of that chapter, in place of the notebook's
#     research            true if it runs only with --chapters, or with a parameter that the report's own page does not use
#     asked_by            further parameters that ask for it
#     with                an input without which it does not run
#     ignores             parameters that are meant for other studies
#
# Any page may have:
#
#   notebook     the study, if the page has another name
#   opening      that page's title and first paragraph
#   parameters   for both editions
#   full         further parameters for the full edition; without them the notebook's stand-in is used
#   stand_in     false if the page is not run without its real data, and then shows its recorded answer

profiles:
  package: profiles
  takes: [sessions, weather]
  needs: {max_power_kw: 22, min_stay_minutes: 15}
  full: {sessions: arnhem-2019, weather: knmi-deelen, resamples: 16}
  report:
    research: true
    asked_by: [weather]
    question: Who charges here?
    opening: >
      This page sorts the sessions into habits, and tries what postponing their charging would do. "The paper" is
      [Cañigüeral and Meléndez (2021)](https://doi.org/10.1016/j.ijepes.2021.107195), whose method and names it uses. The
      solar field is an assumption, sized to the site; `-p solar_kwp` sets it.

profiles-acn:
  notebook: profiles
  parameters: {sessions: acn, day_start_hour: 3, power_kw: 6.6, solar_kwp: 200, peak_profiles: [Visit], limit_kw: 120}
  opening: |
    # The same study at two workplaces

    Do Arnhem's profiles carry over to another kind of site? This page is [the last chapter](profiles.md) run on
    real sessions from the car parks of Caltech and JPL in California. The file has no charging times, so it
    also shows how the study reads when a power must be assumed. The solar field of 200 kWp and the site limit
    of 120 kW are our own choices.

parking-lot:
  package: parking
  takes: [sessions, prices]
  needs: {weekday_sessions: 10}
  full: {prices: pjm-comed, year: 2014, fleets: 300}
  report:
    research: true
    question: What would following prices do?
    opening: >
      This page runs a fleet like these drivers under four strategies. "The paper" is
      [Paterakis and Gibescu (2016)](https://doi.org/10.1016/j.apenergy.2016.04.024), whose method it uses.
    with: prices

parking-lot-jpl:
  notebook: parking-lot
  full: {sessions: jpl-workplace, prices: pjm-comed, year: 2014}
  stand_in: false
  opening: |
    # A real car park, day by day

    The fleets of [the last chapter](parking-lot.md) are all of one size. This page fits them to a workplace car park in California,
    and sets them beside its real days. We keep the paper's prices, so that only the drivers change. The site manages
    its load, so cars could charge faster than its sessions show, and many of its days lie in the pandemic.

load-reduction:
  package: reduction
  takes: [sessions]
  needs: {weekday_sessions: 1}
  full:
    sessions: [boulder-garages, jpl-workplace, norway-residential, boulder-recreation]
    start: "2019-02-01"
    end: "2020-01-31"
    resamples: 1000
  report:
    research: true
    question: How much can be shed before drivers notice?
    opening: >
      This page finds the schedule that sheds some of the day's energy with the least harm to drivers. "The paper" is
      [Rauma and colleagues (2021)](https://doi.org/10.3390/electricity2030014), whose method it uses.

load-reduction-acn:
  notebook: load-reduction
  parameters: {sessions: [acn], by_site: true, power_kw: 6.6, end: "2020-02-29"}
  opening: |
    # The same study at Caltech and JPL

    This page is [the last chapter](load-reduction.md) run on the real sessions that ship with evflex, from before
    the pandemic, split by their site. The file has no charging times, so we assume the chargers' 6.6 kW: these are
    the car parks as they would be without their load management.

load-reduction-turku:
  notebook: load-reduction
  full: {sessions: [turku-2019, turku-ac], start: "2019-02-01", resamples: 200}
  stand_in: false
  opening: |
    # The same study in Turku

    This page is [the load-reduction chapter](load-reduction.md) run in the paper's own country and year, on the public charging
    posts of Turku: all of them, and the AC posts alone, which are more like the paper's. The file has no charging times, and its
    stop time may not be the plug-out. So all idle time here is assumed, and the page gives the results at 3.7, 7.4 and 11 kW.

detection:
  package: detection
  notebooks: [detection-classifier, detection-unlabelled, detection-test-bed]
  takes: [feeder]
  front: [detection-ucsd, detection-meter]
  full: {feeder: uci-household, resamples: 100}
  report:
    research: true
    question: Can the feeder's meter see the cars?
    opening: >
      This page looks for the charging in the feeder's power, with the sessions as the truth. "The paper" is by Nunes,
      Fernandes and Branco, whose classifier it tests beside our own.
    with: feeder

detection-ucsd:
  notebook: detection
  full: {feeder: ucsd-hopkins, resamples: 100}
  stand_in: false
  opening: |
    # The same study on a real feeder

    This page is [the last chapter](detection.md) run on a campus building in San Diego, whose chargers have a meter
    of their own. Both the load and the labels are real. There is no reactive power, which leaves the paper's classifier one of
    its two dimensions, so this page neither confirms nor refutes the paper's figures.

detection-meter:
  notebook: detection
  full: {feeder: ucsd-hopkins, test_bed: true}
  stand_in: false
  parameters: {questions: [unlabelled]}
  opening: |
    # How far does a meter alone go?

    This page tests how [the detection chapter](detection.md) finds cars without labels. It hides
    the chargers' own meter of the building in San Diego from the method, and then tries it on a semi-synthetic test bed: real
    buildings without cars, plus real sessions.

forecasting:
  package: forecasting
  notebooks: [forecasting-site, forecasting-districts, forecasting-sessions]
  takes: [sessions, weather, districts]
  needs: {days: 84}
  full: {sessions: arnhem-2019, weather: knmi-deelen, resamples: 200}
  report:
    research: true
    asked_by: [weather, districts]
    question: How well can it be forecast?
    opening: >
      This page forecasts the power that can be paused, a day ahead. "The paper" is
      [Massana and colleagues (2025)](https://doi.org/10.1016/j.ijepes.2025.110604), whose models it tests beside our own.

forecasting-dundee:
  notebook: forecasting
  full: {sessions: dundee-ac, country: GB-SCT}
  stand_in: false
  parameters: {questions: [districts]}
  opening: |
    # Small zones: Dundee

    This page runs the district models of [the last chapter](forecasting.md) on Dundee's public AC posts, with each
    car park as a district.

forecasting-norway:
  notebook: forecasting
  full: {sessions: norway-residential}
  stand_in: false
  parameters: {questions: [districts, sessions]}
  opening: |
    # Known drivers: Norwegian homes

    This page runs the district and session models of [the forecasting chapter](forecasting.md) on twelve housing
    estates. Their drivers come back every few days, so it can test the user model that the paper could not.

forecasting-jpl:
  notebook: forecasting
  full: {sessions: jpl-workplace}
  stand_in: false
  parameters: {questions: [districts, sessions]}
  opening: |
    # Known drivers: a workplace

    This page runs our forecast and the session models of [the forecasting chapter](forecasting.md) at a workplace whose
    drivers identify themselves. Its last quarter lies in the pandemic, when habits changed.

forecasting-acn:
  notebook: forecasting
  parameters: {sessions: acn, power_kw: 6.6, questions: [districts, sessions]}
  opening: |
    # What drivers say

    The best session model of [the forecasting chapter](forecasting.md) asks drivers how long they will stay, and
    assumes that they tell the truth. At Caltech and JPL they really were asked.

forecasting-amsterdam:
  notebook: forecasting
  full: {districts: cbs-amsterdam-2019, weather: knmi-schiphol}
  stand_in: false
  parameters: {questions: [districts]}
  opening: |
    # Amsterdam's districts, simulated

    This page runs the district models of [the forecasting chapter](forecasting.md) with the real figures of
    Amsterdam's districts and the real weather of 2021. **The sessions are simulated**, as Amsterdam's are private. The
    model can only find again what we put in, so this shows that the method runs, and earns no verdict.

control:
  package: control
  takes: [sessions, prices, feeder]
  full:
    sessions: arnhem-2019
    test_from: "2019-10-01"
    prices: nl-day-ahead
    other_sites: [acn, acn-office, boulder, dundee, dundee-ac, elaadnl-2019, jpl-workplace, norway-residential, perth-kinross, turku-2019]
  report:
    research: true
    ignores: [feeder]  # a report's feeder has the cars in it, and this study's has not
    question: How small a connection?
    opening: >
      This page replays all the sessions behind one connection, under a controller that does not know when a car will leave.
      Its bill counts only the prices that were given.

bidding:
  package: bidding
  takes: [sessions]
  needs: {days: 84}
  parameters: {duration_minutes: 60}
  full:
    sessions: arnhem-2019
    events: gopacs
    other_sites: [acn, acn-office, boulder, dundee, dundee-ac, elaadnl-2019, jpl-workplace, norway-residential, perth-kinross, turku-2019, turku-ac]
  report:
    research: true
    question: Is it enough to bid?
    opening: >
      This page turns the forecast into bids on a congestion market, replays their delivery on the real days, and settles
      them against a declared baseline.
