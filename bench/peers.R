# The benchmark against SALib's Sobol analysis over pyAgrum, which is in peer.py.

# The peer's analysis of the inputs of `res`: Dirichlet rows of weight `ess`, or else Beta entries.
run_peer <- function(query, res, ess, base_samples) {
  fit <- read_network(query$name)
  entries <- peer_numbers(fit, res$node, res$level)
  inputs <- unname(Map(
    function(entry, row) list(entry[[1]], row - 1L, entry[[2]]),
    entries,
    res$row
  ))
  make_peer(fit, query$target, query$evidence)$sobol(inputs, ess, base_samples)
}

# The peer's time is in proportion to its base samples. With many inputs it runs fewer, so as to
# end within about a minute, and its time is scaled up.
exact_against_peer <- function(name) {
  stated_samples <- 1024L
  query <- benchmark_query(name)
  run <- query_call(query, method = "exact")
  res <- without_warnings(run())
  base_samples <- if (nrow(res) <= 60) {
    stated_samples
  } else if (nrow(res) <= 200) {
    256L
  } else {
    32L
  }
  peer <- run_peer(query, res, NULL, base_samples)
  peer_seconds <- peer$seconds * stated_samples / base_samples
  seconds <- median_seconds(run, cached = FALSE)
  list(
    network = name,
    inputs = nrow(res),
    ms = 1000 * seconds,
    "peer, s" = peer_seconds,
    "base samples run" = base_samples,
    "peer's error" = max(abs(peer$total - res$total)),
    "times faster" = peer_seconds / seconds
  )
}

# The peer's standard error falls with the root of its time.
sampled_against_peer <- function(name) {
  ess <- 20
  query <- evidence_queries[[name]]
  call <- query_call(query, uncertainty = bngsa::dirichlet_rows(ess))
  run <- function() withr::with_seed(1, call())
  res <- run()
  se <- summary(res)$largest_se
  seconds <- median_seconds(run, cached = FALSE)
  peer <- run_peer(query, res, ess, 256L)
  seconds_at_equal_se <- peer$seconds * (peer$largest_se / se)^2
  list(
    network = name,
    inputs = nrow(res),
    s = seconds,
    "largest s.e." = se,
    "peer, s" = peer$seconds,
    "peer's s.e." = peer$largest_se,
    "peer at equal s.e., s" = seconds_at_equal_se,
    "times faster" = seconds_at_equal_se / seconds
  )
}
