# docs/ holds the manual's own pages, so the site goes elsewhere.
destination: site

template:
  bootstrap: 5

reference:
  - title: All inputs at once
    contents: [bn_sobol, bn_groups, bn_interactions, bn_draws]
  - title: What to do next
    contents: [bn_findings, bn_plan, bn_decide, bn_arcs]
  - title: Uncertainty
    contents:
      - error_factor
      - data_posterior
      - equivalent_sample
      - dirichlet_rows
      - elicited
      - plot.bngsa_uncertainty
      - bn_sheet
      - beta_entries
      - c.bngsa_uncertainty
  - title: Queries
    contents: [bn_query, likelihood, expected_value]
  - title: Shared numbers
    contents: [bn_tie, bn_noisy]
  - title: One or two entries at a time
    contents: [bn_probability, bn_sensitivity, bn_curve, bn_surface, bn_tune, bn_admissible]
  - title: Results
    contents: [bngsa_result, summary.bngsa_result, plot.bngsa_result, bn_report]
  - title: Settings and set-up
    contents: [bn_control, install_engine, engine_status, bngsa-conditions]
  - title: Example networks
    contents: [medical_test, chest_clinic]

articles:
  - title: Guides
    navbar: ~
    contents: [bngsa, uncertainty, study, bnmonitor]
