# The benchmark's verbs other than `bn_sobol()`, and the start of a session.

other_verbs <- function() {
  line <- function(name, run, cached) list(call = name, ms = 1000 * median_seconds(run, cached))

  sachs <- read_network("repository/sachs")
  target <- benchmark_query("sachs")$target
  hepar <- read_network("repository/hepar2")
  case <- withr::with_seed(1, simulate_cases(hepar, 1))[leaves_of(hepar)]
  planned <- if (has_shared) "covid_measures" else "hepar2"
  res <- query_call(benchmark_query(planned), uncertainty = bngsa::dirichlet_rows(20))()
  costs <- stats::setNames(seq_along(unique(res$node)), unique(res$node))

  list(
    line("`bn_sensitivity()` on sachs", function() bngsa::bn_sensitivity(sachs, target), TRUE),
    line("`bn_tune()` on sachs", function() bngsa::bn_tune(sachs, target, 0.5), TRUE),
    line(
      "`bn_probability()` on hepar2, with all its leaves observed",
      function() bngsa::bn_probability(hepar, "PBC", case),
      FALSE
    ),
    line("`bn_findings()` on hepar2", function() bngsa::bn_findings(hepar, "PBC"), FALSE),
    line(
      sprintf("`bn_plan()` of 1,000 observations on %s", planned),
      function() bngsa::bn_plan(res, 1000),
      FALSE
    ),
    line(
      "the same, with another cost for each node",
      function() bngsa::bn_plan(res, 1000, costs),
      FALSE
    )
  )
}

# A plan of 1,000 observations for a close choice among three settings of alarm's ventilator.
decision_plans <- function() {
  alarm <- read_network("repository/alarm")
  options <- lapply(c(normal = "NORMAL", low = "LOW", high = "HIGH"), function(setting) {
    100 * bngsa::bn_query(c(BP = "NORMAL"), do = c(VENTMACH = setting))
  })
  line <- function(name, evidence) {
    # Prices that leave the options nearly level, so that data are worth something.
    prices <- bngsa::bn_probability(alarm, options, evidence) + c(0, 0.1, 0.2)
    priced <- Map(`-`, options, prices)
    decide <- function() {
      withr::with_seed(1, bngsa::bn_decide(alarm, priced, bngsa::dirichlet_rows(20), evidence))
    }
    decision <- without_warnings(decide())
    decision_seconds <- median_seconds(decide)
    plan_seconds <- median_seconds(function() bngsa::bn_plan(decision, 1000))
    list(
      evidence = name,
      "decision, s" = decision_seconds,
      "plan, s" = plan_seconds,
      ratio = plan_seconds / decision_seconds
    )
  }
  list(line("none", NULL), line("two findings", c(HRBP = "HIGH", PRESS = "HIGH")))
}

findings_on <- function(name) {
  query <- benchmark_query(name)
  fit <- read_network(query$name)
  seconds <- elapsed(findings <- bngsa::bn_findings(fit, names(query$target)))
  must_hold(nrow(findings) == length(fit) - 1, !is.na(findings))
  list(network = name, s = seconds)
}

# The time of a new R process that gives one result, and of one that only imports NumPy.
start_up <- function() {
  query <- benchmark_query("sachs")
  file <- network_file(query$name)
  scripts <- c(
    "first result, s" = sprintf("bngsa::bn_sobol(readRDS('%s'), %s)", file, deparse(query$target)),
    "NumPy alone, s" = "reticulate::import('numpy')"
  )
  run <- function(script) {
    seconds <- elapsed(status <- system2("Rscript", c("-e", shQuote(script)), stdout = FALSE))
    must_hold(status == 0)
    seconds
  }
  seconds <- apply(replicate(7, vapply(scripts, run, 1)), 1, stats::median)
  list(as.list(seconds))
}
