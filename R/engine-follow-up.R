# What the functions that go on from a bn_sobol() result have in common.

ask_uncertain <- function(verb, question, control, ...) {
  do.call(ask, c(list(verb, question, control, ...), question$uncertainty$fields))
}

# The settings of the analysis, unless the user gives others. A cluster is never stored.
control_for <- function(record, control) {
  control %||% do.call(bn_control, record$settings)
}

# Ask about some lines of a result, by the method and with the seed of that result.
ask_about_inputs <- function(verb, res, lines, control, ...) {
  record <- result_record(res)
  network <- record$question$network
  node <- match(res$node[lines], network$nodes)
  control <- control_for(record, control)
  reply <- ask_uncertain(
    verb,
    record$question,
    control,
    node = node - 1L,
    row = engine_rows(network, node, res$row[lines]),
    sampled = record$details$method == "sampling",
    seed = record$seed,
    ...
  )
  warn_precision(reply$details, control)
  reply
}
