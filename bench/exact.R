# The benchmark's queries without evidence, which are exact unless their network is too large.

# A call's time, split into the engine's and the rest.
exact_query <- function(name) {
  run <- query_call(benchmark_query(name), uncertainty = bngsa::dirichlet_rows(20))
  without_warnings(run())
  the <- asNamespace("bngsa")$the
  answer <- the$bridge$answer
  on.exit(the$bridge$answer <- answer)
  the$bridge$answer <- probes()$timed(answer, "engine")
  take_spent <- probes()$take_spent
  seconds <- replicate(15, c(call = stopwatch(run), engine = take_spent()$engine))
  must_hold(seconds["engine", ] > 0)
  list(
    network = name,
    "engine, ms" = 1000 * stats::median(seconds["engine", ]),
    "R and bridge, ms" = 1000 * stats::median(seconds["call", ] - seconds["engine", ])
  )
}

with_error_factors <- function(name) {
  query <- benchmark_query(name)
  seconds <- function(uncertainty) median_seconds(query_call(query, uncertainty = uncertainty))
  ratio <- seconds(bngsa::error_factor(2)) / seconds(bngsa::dirichlet_rows(20))
  list(network = name, "times as long as with dirichlet_rows(20)" = ratio)
}

# One call in a new process. Where that samples, the exact method is asked for as well.
single_call <- function(name) {
  query <- benchmark_query(name)
  rows <- bngsa::dirichlet_rows(20)
  auto <- measure_alone(query_call, query, uncertainty = rows)
  if_exact <- ""
  if (auto$method != "exact") {
    exact <- measure_alone(query_call, query, uncertainty = rows, method = "exact")
    if_exact <- sprintf("%s, %.0f s, %.0f MiB", exact$method, exact$seconds, exact$peak)
  }
  list(
    network = name,
    method = auto$method,
    s = auto$seconds,
    "peak MiB" = auto$peak,
    "with method = \"exact\"" = if_exact
  )
}

largest_tables <- function(name) {
  call <- measure_alone(query_call, benchmark_query(name), uncertainty = bngsa::error_factor(2))
  list(network = name, method = call$method, s = call$seconds, "peak MiB" = call$peak)
}

# The rate of the exact method's contractions, and last that of a large matrix product.
arithmetic_rates <- function(names) {
  probes()$watch_contractions()
  lines <- lapply(names, function(name) {
    rows <- bngsa::dirichlet_rows(20)
    run <- query_call(benchmark_query(name), uncertainty = rows, method = "exact")
    repeats <- if (name == "mildew") 1 else 5 # mildew takes over a minute
    spent <- replicate(repeats, {
      probes()$take_spent()
      without_warnings(run())
      unlist(probes()$take_spent())
    })
    seconds <- stats::median(spent["contraction", ])
    billions <- spent[["operations", 1]] / 1e9
    must_hold(billions > 0)
    list(network = name, "G operations" = billions, s = seconds, GFLOPS = billions / seconds)
  })
  peak <- probes()$matrix_product_rate() / 1e9
  c(lines, list(list(network = "a matrix product", "G operations" = NA, s = NA, GFLOPS = peak)))
}
