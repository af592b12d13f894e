title: SIR model with demography
authors: []                # names for the title page, such as [First Author, Second Author]
specialisation: ""
course: ""                 # these three are optional, and go on the title page
project: ""
institution: ""
language: en               # en or pl
file_name: report          # the course wants "{author}_Projekt1"

parameters:                # given to each notebook that declares the name
  population: 10000
  step: 0.1
  # data: ../data/Niamey.csv   # left out: looked up, see `epilab data`

sections:
  - notebook: sir-demography/00_introduction
  - notebook: sir-demography/01_equilibria
  - notebook: sir-demography/02_trajectories
    each: &sets            # "&b" names a value and "*b" repeats it, so each set is typed once
      a: {beta: 0.5, gamma: 0.8, mu: 0.4}
      b: &b {beta: 0.2, gamma: 0.04, mu: 0.01}
      c: &c {beta: 0.8, gamma: 0.4, mu: 0.01}
      d: &d {beta: 0.8, gamma: 0.7, mu: 0.01}
    remarks: ''            # your own words, in Markdown; any section may have them
  - notebook: sir-demography/03_starts
    parameters: {infected_shares: [0.0001, 0.01, 0.3, 0.5, 0.88]}
    each: {b: *b, c: *c, d: *d}
  - notebook: sir-demography/04_population
    parameters: {sets: *sets, compared: b, populations: [902, 5000, 90000, 1e6]}
  - notebook: sir-demography/05_data
    parameters:
      population: &niamey 769454
      mu: &turnover 1/(15*365)
  - notebook: sir-demography/06_first_guess
    parameters: &guess {population: *niamey, mu: *turnover, beta: 0.79, gamma: 0.7}
  - notebook: sir-demography/07_estimation
    parameters: *guess
  - notebook: sir-demography/08_step
    parameters:
      <<: *guess
      steps: [7, 2, 1, 0.5, 0.25, 0.1, 0.01]
  - notebook: sir-demography/09_conclusion
