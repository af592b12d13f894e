title: "Contagion: from equations to networks"
authors: []
specialisation: ""
language: en
file_name: report

parameters:
  seed: 1

  # Sections 3 to 6 run on two random networks ...
  nodes: 150
  mean_degree: 10        # Erdős-Rényi: p = mean_degree / nodes
  new_links: 5           # Barabási-Albert: m
  # ... or on your own file, named relative to this one.
  network: null
  reading: {}            # where needed: {columns: time i j, directed: true, weighted: true}

  # Sections 4 to 6. Probabilities are per step.
  transmit: 0.02
  recover: 0.035
  steps: 100
  runs: 1000
  largest_transmit: 0.08 # the sweeps run from 0 to here
  sweep_intervals: 40
  sweep_recover: 0.15
  sweep_runs: 100        # lower this and `runs` for a network of over 10,000 nodes

sections:
  - notebook: contagion/00_introduction
  - notebook: contagion/01_equations
    parameters:          # time is in years
      beta: 250
      gamma: 75
      susceptible: 1000
      infected: 2
      horizon: 60/365
      step: 1/1460
      sweep_gamma: 50
      panel_betas: [25, 50, 75, 100]
      largest_beta: 150
      sweep_intervals: 75
      sweep_horizon: 120/365
  - notebook: contagion/02_agents
    parameters:
      population: 1000
      infected: 4
      contacts: 1
      transmit: 0.2
      recover: 0.08
      steps: 150
  - notebook: contagion/03_networks
  - notebook: contagion/04_cascades
    parameters: {infected: 5, sweep_steps: 250}
  - notebook: contagion/05_markov_chain
    parameters: {infected: 3, sweep_steps: 150}
  - notebook: contagion/06_comparison
    parameters: {infected: 3, sweep_steps: 150}
  - notebook: contagion/07_conclusion
