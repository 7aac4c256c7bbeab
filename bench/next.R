# The benchmark's verbs that advise on a next step.

next_steps <- function() {
  hepar <- read_network("repository/hepar2")
  case <- withr::with_seed(1, simulate_cases(hepar, 1))[leaves_of(hepar)]
  seconds <- vapply(
    list(function() bngsa::bn_findings(hepar, "PBC"), function() {
      bngsa::bn_probability(hepar, "PBC", case)
    }),
    median_seconds,
    1,
    cached = FALSE
  )
  query <- benchmark_queries()[[if (has_shared) "covid_measures" else "hepar2"]]
  res <- query_call(query, uncertainty = bngsa::dirichlet_rows(20))()
  plan <- function(...) median_seconds(function() bngsa::bn_plan(res, 1000, ...), cached = FALSE)
  costs <- stats::setNames(seq_along(unique(res$node)), unique(res$node))
  list(list(
    "findings on hepar2, ms" = 1000 * seconds[[1]],
    "one probability, ms" = 1000 * seconds[[2]],
    ratio = seconds[[1]] / seconds[[2]],
    "a plan of 1,000, s" = plan(),
    "with costs, s" = plan(costs)
  ))
}

findings_everywhere <- function(queries) {
  lapply(queries, function(query) {
    fit <- read_network(query$name)
    seconds <- elapsed(found <- bngsa::bn_findings(fit, names(query$target)))
    stopifnot(nrow(found) == length(fit) - 1, !anyNA(found))
    list(network = basename(query$name), s = seconds)
  })
}
