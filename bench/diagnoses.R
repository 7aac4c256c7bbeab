# The benchmark's queries with evidence, which are sampled.

# The median time over as many seeds as fit `budget` seconds, from 3 to `most_seeds`.
diagnosis <- function(name, query, most_seeds = 20, budget = 5) {
  rows <- bngsa::dirichlet_rows(20)
  bngsa::bn_sobol(bngsa::chest_clinic, c(lung = "yes"), c(dysp = "yes"), rows) # warms the engine
  run <- query_call(query, uncertainty = rows)
  seconds <- numeric()
  converged <- logical()
  while (length(seconds) < 3 || (length(seconds) < most_seeds && sum(seconds) < budget)) {
    set.seed(length(seconds))
    seconds <- c(seconds, elapsed(res <- without_warnings(run())))
    converged <- c(converged, as.logical(attr(res, "bngsa")$details$converged))
  }
  list(
    query = name,
    s = stats::median(seconds),
    converged = sprintf("%d of %d", sum(converged), length(seconds))
  )
}

# Some diagnoses, each with a number of `samples` that takes about a second.
thread_queries <- function() {
  samples <- c(
    alarm = 2^15,
    hepar2 = 2^15,
    "child 1" = 2^15,
    "insurance 1" = 2^12,
    andes = 2^13,
    "water 1" = 2^12
  )
  queries <- diagnoses()
  queries[names(evidence_queries)] <- evidence_queries
  names <- intersect(names(samples), names(queries))
  Map(function(query, count) c(query, samples = count), queries[names], samples[names])
}

# The tolerance is out of reach, so that each call draws exactly the query's samples.
with_threads <- function(query) {
  runs <- lapply(c(one = 1, two = 2), function(threads) {
    control <- bngsa::bn_control(tolerance = 1e-9, max_samples = query$samples, threads = threads)
    call <- query_call(query, uncertainty = bngsa::dirichlet_rows(20), control = control)
    function() withr::with_seed(1, without_warnings(call()))
  })
  must_hold(identical(runs$one(), runs$two()))
  seconds <- apply(replicate(5, vapply(runs, stopwatch, 1)), 1, stats::median)
  list(
    network = basename(query$name),
    samples = as.integer(query$samples),
    "one thread, s" = seconds[["one"]],
    "two, s" = seconds[["two"]],
    "times faster" = seconds[["one"]] / seconds[["two"]]
  )
}
