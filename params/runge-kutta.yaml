title: Runge-Kutta methods for an SIR model with births and deaths
authors: []                # names for the title page, such as [First Author, Second Author]
specialisation: ""
language: en               # en or pl
file_name: report

parameters:                # given to each notebook that declares the name
  beta: 2.5
  gamma: 0.8
  mu: 0.3                  # births
  nu: 0.3                  # deaths
  # A third method, to run beside Kutta's and Ralston's: euler, rk4, or your own Butcher tableau.
  # method: {a: [[], [1/3], [0, 2/3]], b: [1/4, 0, 3/4]}

sections:
  - notebook: runge-kutta/00_introduction
  - notebook: runge-kutta/01_methods
    parameters:
      interval: [0, 5]     # [a, b]
      steps: 10            # M
      value: {S: 40000, I: 5000, R: 5000}
      given_at: a          # with b, the value is that at the end, and the methods run backwards
    remarks: ''            # your own words, in Markdown; any section may have them
  - notebook: runge-kutta/02_comparison
    parameters:
      interval: [0, 120]
      steps: [120, 50]
      value: {S: 38000000, I: 5000, R: 0}
      given_at: a
  - notebook: runge-kutta/03_phase_curves
    parameters: {population: 50000, interval: [0, 90], steps: 390, starts_per_edge: 6}
    each:
      a: {}                # the rates above
      b: {beta: 0.78, gamma: 0.73, mu: 0.53, nu: 0.53}
  - notebook: runge-kutta/04_limits
    parameters: {interval: [0, 30], steps: 60, start: {S: 10000, I: 5000, R: 0}}
    each:
      a: {beta: 0.73, gamma: 0.66, mu: 0.52, nu: 0.52}
      b: {beta: 0.83, gamma: 0.36, mu: 0.22, nu: 0.22}
  - notebook: runge-kutta/05_conclusion
