# The calls that compare.R times. They use exported functions alone, which any commit can run.
source("bench/common.R")
source("bench/measure.R")

# For each group, a named list of functions. Each does a call's untimed preparation, and gives the
# call as a function of no arguments.
compared_calls <- function() {
  exact_networks <- c(papers_networks, "water", "pigs", "link", "munin2", "pathfinder")
  exact <- lapply(rlang::set_names(exact_networks), function(name) {
    function() {
      query_call(benchmark_query(name), uncertainty = bngsa::dirichlet_rows(20), method = "exact")
    }
  })
  sampled <- lapply(diagnoses(), function(query) {
    function() query_call(query, uncertainty = bngsa::dirichlet_rows(20))
  })
  verbs <- lapply(verb_calls, function(call) {
    function() {
      inputs <- verb_inputs()
      function() eval(call, inputs)
    }
  })
  list(exact = exact, sampled = sampled, verbs = verbs)
}

# These are evaluated among `verb_inputs()`.
verb_calls <- alist(
  "error factors" = bn_sobol(fit, target, NULL, error_factor(2)),
  "Beta entries" = bn_sobol(fit, target, NULL, beta_entries()),
  "missing values" = bn_sobol(fit, target, NULL, dirichlet_posterior(gaps, missing = "expected")),
  "Shapley effects" = bn_sobol(fit, target, NULL, rows, shapley = TRUE),
  "sampling without evidence" = bn_sobol(fit, target, NULL, rows, method = "sampling"),
  "tied tables" = bn_sobol(tied, target, NULL, rows),
  "a set of nodes" = bn_sobol(fit, leaves, NULL, rows),
  "bn_probability() of 2,000 cases" = bn_probability(fit, cause, cases[leaves]),
  "bn_sensitivity()" = bn_sensitivity(fit, cause, evidence),
  "bn_tune()" = bn_tune(fit, cause, 0.5, evidence),
  "bn_admissible()" = bn_admissible(fit, names(cause), evidence),
  "bn_groups()" = bn_groups(res, list(top = res$parameter[1:10])),
  "bn_interactions()" = bn_interactions(res),
  "bn_draws()" = bn_draws(res, 5000),
  "bn_plan()" = bn_plan(res, 1000),
  "bn_findings()" = bn_findings(fit, names(cause), evidence),
  "bn_decide()" = bn_decide(fit, list(risk = target, fixed = value), rows),
  "summary()" = summary(res)
)

# The network alarm, with a query that has no evidence and one that has. Those that call the
# package are promises, so that a commit which lacks one verb can still run the others.
verb_inputs <- function() {
  diagnosis <- evidence_queries$alarm
  fit <- read_network(diagnosis$name)
  target <- benchmark_query("alarm")$target
  rows <- bngsa::dirichlet_rows(20)
  inputs <- rlang::env(
    fit = fit,
    target = target,
    value = bngsa::bn_probability(fit, target),
    cause = diagnosis$target,
    evidence = diagnosis$evidence,
    rows = rows,
    leaves = leaves_of(fit),
    cases = withr::with_seed(1, simulate_cases(fit, 2000)),
    gaps = withr::with_seed(1, simulate_cases(fit, 2000, lost = 0.1))
  )
  rlang::env_bind_lazy(
    inputs,
    res = bngsa::bn_sobol(fit, target, NULL, rows),
    tied = suppressMessages(bngsa::bn_tie(fit, TRUE, TRUE))
  )
  inputs
}
