title: Control of an epidemic in the SIRD model
authors: []                # names for the title page, such as [First Author, Second Author]
specialisation: ""
language: en               # en or uk
file_name: report

parameters:                # given to each notebook that declares the name
  model_name: sird-feedback   # r = r0·exp(-γx); sird-feedback-power has r = r0/x^γ, with γ < 1
  rates:
    r0: 16                 # contacts a day
    c0: 0.6                # chance of infection in one contact
    u0: 0.1                # share of the susceptible vaccinated a day
    umax: 0.9              # the most that share can be
    alpha: 0.1             # recovery
    beta: 0.05             # death
    gamma: 5               # feedback in r
    delta: 0.1             # feedback in u
    lambda: 0.01           # feedback in c
  start: {S: 90000, I: 10000, R: 0, D: 0}
  horizon: 80
  step: 0.1

sections:
  - notebook: control/00_introduction
  - notebook: control/01_baseline
    # parameters: {method: rk3}   # a further method: a name, or a tableau {a: [[], [1]], b: [1/2, 1/2]}
    remarks: ''            # your own words, in Markdown; any section may have them
  - notebook: control/02_sweeps
    parameters:
      populations: [1e3, 1e4, 1e5, 1e6]
      r0_values: [10, 20, 30, 40]
      c0_values: [0.5, 0.6, 0.7, 0.8]
      u0_values: [0.2, 0.4, 0.6, 0.8]
  - notebook: control/03_controls
    parameters: {other_gamma: 0.2}   # gamma for the contact law that model_name does not choose
  - notebook: control/04_best_control
    parameters:
      doses: 80000
      contacts: 150        # forgone, per person, over the whole period
      # switches: [1, 2, 3, 7, 14]   # when a schedule may change; left out: on any day
  - notebook: control/05_conclusion
