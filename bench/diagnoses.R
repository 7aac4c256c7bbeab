# The sampler against the first release, on queries with evidence.

first_release <- "94173af"

# Each query's network, target and evidence.
diagnoses <- function() {
  if (!has_shared) {
    return(evidence_queries)
  }
  lines <- utils::read.csv(shared_path("reference", "diagnoses.csv"))
  queries <- Map(lines$network, lines$target, lines$evidence, f = function(name, target, evidence) {
    list(name = name, target = eval(str2lang(target)), evidence = eval(str2lang(evidence)))
  })
  stats::setNames(queries, make.unique(basename(lines$network), " "))
}

install_first_release <- function() {
  folder <- file.path(tempdir(), first_release)
  if (!dir.exists(folder)) {
    dir.create(file.path(folder, "library"), recursive = TRUE)
    archive <- file.path(folder, "source.tar")
    stopifnot(system2("git", c("archive", "--prefix=bngsa/", "-o", archive, first_release)) == 0)
    utils::untar(archive, exdir = folder)
    callr::rcmd("INSTALL", c("-l", file.path(folder, c("library", "bngsa"))), fail_on_status = TRUE)
  }
  file.path(folder, "library")
}

# Run `f(...)` in a new process, with the first release or with this one.
with_release <- function(first, f, ...) {
  callr::r(f, list(...), libpath = c(if (first) install_first_release(), .libPaths()))
}

# For each query and seed: the seconds, the totals, and whether it converged. A query has as many
# seeds as fit `budget` seconds, from 3 to `most`.
run_diagnoses <- function(queries, most = 20, budget = 5) {
  library(bngsa)
  source("bench/common.R")
  bn_sobol(chest_clinic, c(lung = "yes"), c(dysp = "yes"), dirichlet_rows(20))
  lapply(queries, function(query) {
    fit <- read_network(query$name)
    runs <- list()
    while (
      length(runs) < 3 || length(runs) < most && sum(vapply(runs, `[[`, 1, "seconds")) < budget
    ) {
      set.seed(length(runs))
      seconds <- elapsed(
        res <- without_warnings(bn_sobol(fit, query$target, query$evidence, dirichlet_rows(20)))
      )
      order <- order(res$node, res$row)
      converged <- as.logical(attr(res, "bngsa")$details$converged)
      runs <- c(
        runs,
        list(list(seconds = seconds, total = res$total[order], converged = converged))
      )
    }
    runs
  })
}

# The sum of the totals' squared errors is that of their variances over the seeds.
against_first_release <- function() {
  queries <- diagnoses()
  runs <- lapply(c(old = TRUE, new = FALSE), with_release, run_diagnoses, queries)
  lines <- Map(names(queries), queries, runs$old, runs$new, f = function(name, query, old, new) {
    seconds <- vapply(list(old, new), function(x) stats::median(vapply(x, `[[`, 1, "seconds")), 1)
    errors <- vapply(list(old, new), FUN.VALUE = 1, function(x) {
      sum(apply(vapply(x, `[[`, new[[1]]$total, "total"), 1, stats::var))
    })
    list(
      query = name,
      "first release, s" = seconds[[1]],
      "now, s" = seconds[[2]],
      "times faster" = seconds[[1]] / seconds[[2]],
      "at equal error" = seconds[[1]] * errors[[1]] / seconds[[2]] / errors[[2]],
      converged = sprintf("%d of %d", sum(vapply(new, `[[`, NA, "converged")), length(new))
    )
  })
  means <- lapply(as_table(lines)[2:5], function(x) exp(mean(log(x))))
  c(lines, list(c(query = "geometric mean", means, converged = "")))
}

# One sample is a pair of sets. The passes alone are timed on tables that are already drawn.
sampler_costs <- function(query) {
  run <- function(threads) {
    control <- bngsa::bn_control(tolerance = 1e-9, max_samples = query$samples, threads = threads)
    call <- query_call(query, uncertainty = bngsa::dirichlet_rows(20), control = control)
    function() withr::with_seed(1, without_warnings(call()))
  }
  stopifnot(identical(run(1)(), run(2)()))
  seconds <- apply(replicate(5, vapply(1:2, function(n) stopwatch(run(n)), 1)), 1, stats::median)
  passes <- probes()$time_passes(run(1))
  list(
    network = basename(query$name),
    samples = as.integer(query$samples),
    "one thread, s" = seconds[[1]],
    "two, s" = seconds[[2]],
    "times faster" = seconds[[1]] / seconds[[2]],
    "one thread against the passes" = seconds[[1]] / passes$both,
    "against passes with one seed" = seconds[[1]] / passes$one
  )
}

sampler_queries <- function() {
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

# The exact method, in the same run as the first release.
exact_against_first_release <- function(queries) {
  time_exact <- function(queries) {
    source("bench/common.R")
    source("bench/measure.R")
    vapply(queries, FUN.VALUE = 1, function(query) {
      run <- query_call(query, uncertainty = bngsa::dirichlet_rows(20), method = "exact")
      without_warnings(run())
      seconds <- replicate(if (stopwatch(run) > 0.2) 3 else 41, stopwatch(run))
      stats::median(seconds)
    })
  }
  seconds <- replicate(
    3,
    vapply(c(TRUE, FALSE), with_release, numeric(length(queries)), time_exact, queries)
  )
  seconds <- 1000 * apply(seconds, 1:2, min)
  lapply(seq_along(queries), function(i) {
    list(
      network = names(queries)[[i]],
      "first release, ms" = seconds[i, 1],
      "now, ms" = seconds[i, 2],
      ratio = seconds[i, 2] / seconds[i, 1]
    )
  })
}
