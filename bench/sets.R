# The benchmark's sets of queries, each beside separate calls.

beside_separate <- function(name, together, apart, once = FALSE) {
  measure <- if (once) stopwatch else function(run) median_seconds(run, cached = FALSE)
  list(set = name, "one call, s" = measure(together), "separate, s" = measure(apart))
}

sets_of_queries <- function() {
  hepar <- read_network("repository/hepar2")
  alarm <- read_network("repository/alarm")
  rows <- bngsa::dirichlet_rows(20)
  target <- c(HYPOVOLEMIA = "TRUE")
  cases <- withr::with_seed(1, simulate_cases(alarm, 10000))[leaves_of(alarm)]
  indices <- function(fit, ...) withr::with_seed(1, bngsa::bn_sobol(fit, ..., uncertainty = rows))
  peer <- make_peer(alarm, target, lapply(cases[1, ], as.character))
  codes <- writeBin(unlist(lapply(cases, as.integer), use.names = FALSE) - 1L, raw())
  many <- beside_separate(
    "10,000 cases of alarm, against a loop over pyAgrum",
    function() bngsa::bn_probability(alarm, target, cases),
    function() peer$posteriors(codes)
  )
  must_hold(abs(peer$posteriors(codes) - bngsa::bn_probability(alarm, target, cases)) < 1e-9)
  list(
    beside_separate(
      "indices of every node of hepar2",
      function() indices(hepar, names(hepar)),
      function() lapply(names(hepar), indices, fit = hepar)
    ),
    many,
    beside_separate(
      "indices of 50 diagnoses on alarm",
      function() indices(alarm, target, cases[1:50, ]),
      function() lapply(1:50, function(i) indices(alarm, target, cases[i, ])),
      once = TRUE
    )
  )
}
