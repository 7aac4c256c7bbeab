# How time and memory grow with the size of a problem.

# This and the next give the arguments of `bn_sobol()` for a size.
chain <- function(nodes) {
  fit <- binary_fit(
    c(list(NULL), as.list(seq_len(nodes - 1))),
    c(0.9, rep(list(c(0.01, 0.99)), nodes - 1))
  )
  list(fit, stats::setNames("yes", paste0("X", nodes)), uncertainty = bngsa::dirichlet_rows(20))
}

naive_bayes <- function(features) {
  fit <- binary_fit(
    c(list(NULL), rep(list(1), features)),
    c(0.3, rep(list(c(0.6, 0.6002)), features))
  )
  evidence <- stats::setNames(rep(c("yes", "no"), features / 2), paste0("X", 1 + seq_len(features)))
  control <- bngsa::bn_control(max_samples = 2048)
  list(fit, c(X1 = "yes"), evidence, bngsa::dirichlet_rows(1000), control = control)
}

growth <- function(name, make_arguments, small, large) {
  calls <- lapply(c(small = small, large = large), make_arguments)
  prepare <- function(arguments) function() do.call(bngsa::bn_sobol, arguments)
  seconds <- vapply(calls, function(x) median_seconds(prepare(x), cached = FALSE), 1)
  allocated <- vapply(calls, function(x) engine_memory(prepare(x)), 1)
  memory <- vapply(calls, function(x) measure_alone(prepare, x)$growth, 1)
  ratio <- function(x) x[["large"]] / x[["small"]]
  list(
    network = name,
    "small, s" = seconds[["small"]],
    "large, s" = seconds[["large"]],
    "time ratio" = ratio(seconds),
    "small, MiB" = memory[["small"]],
    "large, MiB" = memory[["large"]],
    "memory ratio" = ratio(memory),
    "ratio in the engine" = ratio(allocated)
  )
}

long_or <- function(count) {
  fit <- binary_fit(rep(list(NULL), count), rep(list(0.001), count))
  conditions <- paste0("X", seq_len(count), " == 'yes'", collapse = " | ")
  target <- stats::as.formula(paste("~", conditions))
  run <- function() bngsa::bn_sobol(fit, target, NULL, bngsa::error_factor())
  list(nodes = count, s = median_seconds(run, cached = FALSE))
}

missing_values <- function(count) {
  query <- benchmark_query("alarm")
  data <- withr::with_seed(1, simulate_cases(read_network(query$name), count, lost = 0.1))
  posterior <- bngsa::dirichlet_posterior(data, missing = "expected")
  list(cases = count, s = median_seconds(query_call(query, uncertainty = posterior)))
}
