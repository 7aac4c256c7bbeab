# Results that between them fill every field of a record that holds a position or a flag.
# data-raw/saved-results.R saves them, and the tests hold the saved ones to fresh ones.
results_with_positions <- function() {
  two_states <- c(0.2, 0.7)
  chain <- binary_fit(list(NULL, 1, 2, 3), list(0.4, two_states, two_states, c(0.1, 0.1)))
  tied <- bn_tie(chain, tables = c("X2", "X3"), rows = "X4")
  dysp <- c(dysp = "yes")
  lines <- data.frame(
    node = c("smoke", "bronc", "xray"),
    level = c("no", NA, "yes"),
    row = c(1, 2, 2),
    sd = c(0.1, NA, 0.01),
    ess = c(NA, 30, NA)
  )
  cases <- expand.grid(Y1 = c("no", "yes"), Y2 = c("no", "yes"), Y3 = c("no", "yes"))
  counted <- dirichlet_posterior(cases, weights = c(29, 17, 11, 1, 13, 11, 7, 11))
  held <- set_entries(bngsa::medical_test, "Y1", 1:2, c(0, 1))
  clinic <- bngsa::chest_clinic
  stated <- c(elicited(lines), dirichlet_rows(c(lung = 50)), error_factor(c(dysp = 2)))
  set <- bn_sobol(clinic, list(a = dysp, b = c(bronc = "yes")), NULL, stated)
  options <- list(wait = 0.1, treat = dysp)
  patients <- data.frame(smoke = c("yes", "no"))
  decisions <- bn_decide(clinic, options, error_factor(2), patients, bn_control(tolerance = 0.1))
  list(
    tied = bn_sobol(tied, c(X2 = "yes"), NULL, error_factor(2)),
    stated = bn_sobol(clinic, dysp, NULL, stated),
    skipping = suppressWarnings(bn_sobol(clinic, dysp, NULL, beta_entries())),
    held = suppressWarnings(bn_sobol(held, c(Y3 = "yes"), NULL, counted)),
    set = set,
    member = set[set$query == "b", ],
    groups = bn_groups(set),
    interactions = bn_interactions(set, 3),
    plans = bn_plan(set, 100),
    decisions = decisions,
    decision_groups = bn_groups(decisions),
    sensitivity = bn_sensitivity(tied, c(X3 = "yes")),
    tune = bn_tune(tied, c(X3 = "yes"), 0.5),
    admissible = bn_admissible(clinic, "bronc", patients),
    curves = bn_curve(tied, "X3", "X3", "yes", 2),
    surface = bn_surface(tied, c(X3 = "yes"), c("P(X1 = yes)", "P(X2 = no | X1 = yes)")),
    findings = bn_findings(tied, "X1"),
    arcs = bn_arcs(tied)
  )
}
