# The benchmark's sets of queries, each against separate calls.

beside_separate <- function(name, together, apart, once = FALSE) {
  measure <- if (once) stopwatch else function(run) median_seconds(run, cached = FALSE)
  seconds <- c(measure(together), measure(apart))
  list(
    set = name,
    "one call, s" = seconds[[1]],
    "separate, s" = seconds[[2]],
    ratio = seconds[[1]] / seconds[[2]]
  )
}

leaves_of <- function(fit) {
  setdiff(names(fit), unlist(lapply(unclass(fit), `[[`, "parents")))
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
  stopifnot(abs(peer$posteriors(codes) - bngsa::bn_probability(alarm, target, cases)) < 1e-9)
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

long_or <- function() {
  seconds <- vapply(c(100, 1000, 3000), FUN.VALUE = 1, function(count) {
    fit <- binary_fit(rep(list(NULL), count), rep(list(0.001), count))
    formula <- stats::as.formula(paste(
      "~",
      paste0("X", seq_len(count), " == 'yes'", collapse = " | ")
    ))
    median_seconds(
      function() bngsa::bn_sobol(fit, formula, NULL, bngsa::error_factor()),
      cached = FALSE
    )
  })
  list(list(
    "100 nodes, s" = seconds[[1]],
    "1,000, s" = seconds[[2]],
    "3,000, s" = seconds[[3]]
  ))
}
