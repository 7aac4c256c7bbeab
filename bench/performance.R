# Prints the tables of docs/performance.md. ONLY=pattern picks some of them by heading.
library(bngsa)
source("bench/common.R")
source("bench/measure.R")
source("bench/diagnoses.R")
source("bench/next.R")
source("bench/sets.R")
source("bench/sharing.R")
source("tests/testthat/helper-networks.R")

queries <- benchmark_queries()
rows <- dirichlet_rows(20)

run_peer <- function(query, res, ess, base) {
  fit <- read_network(query$name)
  entries <- peer_numbers(fit, res$node, res$level)
  inputs <- unname(Map(
    function(entry, row) list(entry[[1]], row - 1L, entry[[2]]),
    entries,
    res$row
  ))
  make_peer(fit, query$target, query$evidence)$sobol(inputs, ess, as.integer(base))
}

# The peer's time is in proportion to its base samples, so large cases run fewer and are scaled.
against_peer <- function(name) {
  run <- query_call(queries[[name]], method = "exact")
  res <- without_warnings(run())
  base <- if (nrow(res) <= 60) {
    1024
  } else if (nrow(res) <= 200) {
    256
  } else {
    32
  }
  peer <- run_peer(queries[[name]], res, NULL, base)
  seconds <- peer$seconds * 1024 / base
  uncached <- median_seconds(run, cached = FALSE)
  list(
    network = name,
    inputs = nrow(res),
    "ms, no plan" = 1000 * uncached,
    "ms, cached plan" = 1000 * median_seconds(run),
    "peer, s" = seconds,
    "base samples run" = as.integer(base),
    "peer's error" = max(abs(peer$total - res$total)),
    "times faster, no plan" = seconds / uncached
  )
}

# The peer's standard error falls with the root of its time.
with_evidence <- function(name) {
  run <- query_call(evidence_queries[[name]], uncertainty = rows)
  set.seed(1)
  res <- run()
  se <- summary(res)$largest_se
  seconds <- median_seconds(function() withr::with_seed(1, run()), cached = FALSE)
  peer <- run_peer(evidence_queries[[name]], res, 20, 256)
  scaled <- peer$seconds * (peer$largest_se / se)^2
  list(
    network = name,
    inputs = nrow(res),
    s = seconds,
    "largest s.e." = se,
    "peer, s" = peer$seconds,
    "peer's s.e." = peer$largest_se,
    "peer at equal s.e., s" = scaled,
    "times faster" = scaled / seconds
  )
}

all_against_one <- function(name) {
  all <- query_call(queries[[name]], uncertainty = rows, method = "exact")
  one <- elicited(cbind(as.data.frame(all())[1, c("node", "row")], ess = 20))
  seconds <- c(
    median_seconds(all),
    median_seconds(query_call(queries[[name]], uncertainty = one, method = "exact"))
  )
  list(
    network = name,
    "all rows, s" = seconds[[1]],
    "one row, s" = seconds[[2]],
    ratio = seconds[[1]] / seconds[[2]]
  )
}

chain <- function(nodes) {
  fit <- binary_fit(
    c(list(NULL), as.list(seq_len(nodes - 1))),
    c(0.9, rep(list(c(0.01, 0.99)), nodes - 1))
  )
  list(fit, stats::setNames("yes", paste0("X", nodes)), uncertainty = rows)
}

naive_bayes <- function(features) {
  fit <- binary_fit(
    c(list(NULL), rep(list(1), features)),
    c(0.3, rep(list(c(0.6, 0.6002)), features))
  )
  evidence <- stats::setNames(rep(c("yes", "no"), features / 2), paste0("X", 1 + seq_len(features)))
  list(fit, c(X1 = "yes"), evidence, dirichlet_rows(1000), control = bn_control(max_samples = 2048))
}

growth <- function(name, make, sizes) {
  calls <- lapply(sizes, make)
  prepare <- function(arguments) function() do.call(bngsa::bn_sobol, arguments)
  seconds <- vapply(calls, function(x) median_seconds(prepare(x), cached = FALSE), 1)
  engine <- vapply(calls, function(x) engine_memory(prepare(x)), 1)
  memory <- vapply(calls, function(x) measure_alone(prepare, x)$growth, 1)
  list(
    network = name,
    "small, s" = seconds[[1]],
    "large, s" = seconds[[2]],
    "time ratio" = seconds[[2]] / seconds[[1]],
    "small, MiB" = memory[[1]],
    "large, MiB" = memory[[2]],
    "memory ratio" = memory[[2]] / memory[[1]],
    "ratio in the engine" = engine[[2]] / engine[[1]]
  )
}

time_in_r <- function(name) {
  run <- query_call(queries[[name]], uncertainty = rows)
  run()
  take <- probes()$take_spent
  the <- asNamespace("bngsa")$the
  answer <- the$bridge$answer
  on.exit(the$bridge$answer <- answer)
  the$bridge$answer <- probes()$timed(answer, "engine")
  times <- replicate(15, c(stopwatch(run), take()$engine))
  engine <- 1000 * stats::median(times[2, ])
  outside <- 1000 * stats::median(times[1, ] - times[2, ])
  list(
    network = name,
    "engine, ms" = engine,
    "R and bridge, ms" = outside,
    "of the allowance" = outside / max(5, engine)
  )
}

start_up <- function() {
  first <- sprintf(
    "bngsa::bn_sobol(readRDS('%s'), %s)",
    network_file(queries$sachs$name),
    deparse(queries$sachs$target)
  )
  scripts <- c(first, "reticulate::import('numpy')")
  run <- function(script) {
    stopwatch(function() system2("Rscript", c("-e", shQuote(script)), stdout = FALSE))
  }
  seconds <- apply(replicate(7, vapply(scripts, run, 1)), 1, stats::median)
  list(
    "first result, s" = seconds[[1]],
    "NumPy alone, s" = seconds[[2]],
    ratio = seconds[[1]] / seconds[[2]]
  )
}

arithmetic <- function(name, peak) {
  run <- query_call(queries[[name]], uncertainty = rows, method = "exact")
  runs <- replicate(if (name == "mildew") 1 else 5, {
    probes()$take_spent()
    run()
    unlist(probes()$take_spent())
  })
  seconds <- stats::median(runs["contraction", ])
  rate <- runs[["operations", 1]] / seconds
  list(
    network = name,
    "G operations" = runs[["operations", 1]] / 1e9,
    s = seconds,
    GFLOPS = rate / 1e9,
    "matrix product" = peak / 1e9,
    share = rate / peak
  )
}

tuning <- function() {
  fit <- read_network("repository/sachs")
  target <- queries$sachs$target
  lapply(list(NULL, c(PKC = "LOW")), function(evidence) {
    tune <- median_seconds(function() bn_tune(fit, target, 0.5, evidence))
    one <- median_seconds(function() bn_sensitivity(fit, target, evidence))
    list(
      findings = length(evidence),
      "bn_tune(), ms" = 1000 * tune,
      "bn_sensitivity(), ms" = 1000 * one,
      ratio = tune / one
    )
  })
}

error_factors <- function(name) {
  seconds <- vapply(list(error_factor(2), rows), FUN.VALUE = 1, function(uncertainty) {
    median_seconds(query_call(queries[[name]], uncertainty = uncertainty))
  })
  list(
    network = name,
    "error_factor(2), ms" = 1000 * seconds[[1]],
    "dirichlet_rows(20), ms" = 1000 * seconds[[2]],
    ratio = seconds[[1]] / seconds[[2]]
  )
}

largest_tables <- function(name) {
  found <- measure_alone(query_call, queries[[name]], uncertainty = error_factor(2))
  list(network = name, method = found$method, s = found$seconds, "peak MiB" = found$peak)
}

missing_values <- function() {
  fit <- read_network(queries$alarm$name)
  seconds <- vapply(c(2e4, 2e5), FUN.VALUE = 1, function(count) {
    data <- withr::with_seed(1, simulate_cases(fit, count, 0.1))
    posterior <- dirichlet_posterior(data, missing = "expected")
    median_seconds(query_call(queries$alarm, uncertainty = posterior))
  })
  list(list(
    "20,000 cases, s" = seconds[[1]],
    "200,000, s" = seconds[[2]],
    ratio = seconds[[2]] / seconds[[1]]
  ))
}

every_query <- function(name) {
  auto <- measure_alone(query_call, queries[[name]], uncertainty = rows)
  exact <- if (auto$method == "exact") {
    auto
  } else {
    measure_alone(query_call, queries[[name]], uncertainty = rows, method = "exact")
  }
  list(
    network = name,
    method = auto$method,
    s = auto$seconds,
    "peak MiB" = auto$peak,
    "with method = \"exact\"" = if (auto$method == "exact") {
      ""
    } else {
      sprintf("%s, %.0f s, %.0f MiB", exact$method, exact$seconds, exact$peak)
    }
  )
}

tables <- list(
  "Against the peer" = function() lapply(papers_networks, against_peer),
  "With evidence" = function() lapply(names(evidence_queries), with_evidence),
  "Diagnoses against the first release" = against_first_release,
  "Threads, and the cost of a sample" = function() lapply(sampler_queries(), sampler_costs),
  "The exact method against the first release" = function() {
    exact_against_first_release(queries[c(papers_networks, "water", "pigs", "pathfinder")])
  },
  "All rows against one" = function() lapply(c("munin1", "pathfinder", "water"), all_against_one),
  "Growth" = function() {
    list(
      growth("chain, 1,000 and 10,000", chain, c(1000, 10000)),
      growth("naive Bayes, 200 and 2,000", naive_bayes, c(200, 2000))
    )
  },
  "Time outside the engine" = function() {
    lapply(c(papers_networks, "pigs", "link", "munin2", "water"), time_in_r)
  },
  "Error factors" = function() lapply(papers_networks, error_factors),
  "Error factors on the largest tables" = function() {
    lapply(c("mildew", "barley", "diabetes", "munin1", "pathfinder"), largest_tables)
  },
  "Missing values" = missing_values,
  "Tied tables" = tied_tables,
  "A noisy-OR of 16 causes" = noisy_gate,
  "Sets of queries" = sets_of_queries,
  "A long OR" = long_or,
  "Next steps" = next_steps,
  "Findings on every network" = function() findings_everywhere(queries),
  "Start-up" = function() list(start_up()),
  "Tuning" = tuning,
  "Rate of arithmetic" = function() {
    probes()$watch_contractions()
    lapply(c("munin1", "water", "mildew"), arithmetic, peak = probes()$matrix_product_rate())
  },
  "Every query" = function() lapply(names(queries), every_query)
)

for (heading in grep(Sys.getenv("ONLY"), names(tables), value = TRUE)) {
  print_table(heading, as_table(tables[[heading]]()))
}
