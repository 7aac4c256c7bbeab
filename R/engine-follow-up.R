# What the functions that go on from a result of bn_sobol() or bn_decide() have in common.

ask_uncertain <- function(verb, question, control, ...) {
  do.call(ask, c(list(verb, question, control, ...), uncertainty_fields(question$uncertainty)))
}

# The settings of the analysis, unless the user gives others. A cluster is never stored.
control_for <- function(record, control) {
  control <- control %||% do.call(bn_control, record$settings)
  check_class(control, "bngsa_control", "`bn_control()`")
  control
}

# Ask about some lines of a result, by the method and with the seed of that result.
ask_about_inputs <- function(verb, res, lines, control, ...) {
  record <- result_record(res)
  network <- record$question$network
  node <- match(res$node[lines], network$nodes)
  ask_uncertain(
    verb,
    record$question,
    control_for(record, control),
    node = node - 1L,
    row = engine_rows(network, node, res$row[lines]),
    sampled = identical(record$details$method, "sampling"),
    seed = record$seed,
    ...
  )
}

# What speaks against an analysis speaks against all that follows from it.
follow_up_result <- function(columns, kind, record, reply, ...) {
  caveats <- unique(c(record$caveats, reply_caveats(reply, record$question)))
  new_result(columns, kind, record$question, reply$details %||% record$details, caveats, ...)
}

# A saved result still prints and plots where the engine is not set up, with what it holds.
unless_no_engine <- function(x) {
  tryCatch(x, bngsa_error_engine = function(error) NULL)
}
