# What the functions that go on from a result of bn_sobol() or bn_decide() have in common.

# As ask_members(), under the question's uncertainty.
ask_uncertain <- function(verb, question, control, ...) {
  fields <- c(list(...), uncertainty_fields(question$uncertainty))
  do.call(ask_members, c(list(verb, question, control), fields))
}

# Ask about the one query of a result, with the seed of that result.
ask_again <- function(verb, record, control, ...) {
  ask_uncertain(verb, record$question, control, seed = record$seed, ...)[[1]]
}

# The settings of the analysis, unless the user gives others. A cluster is never stored.
control_for <- function(record, control) {
  control <- control %||% do.call(bn_control, record$settings)
  check_class(control, "bngsa_control", "`bn_control()`")
  control
}

# Ask about some lines of a result, by the method of that result.
ask_about_inputs <- function(verb, res, lines, control, ...) {
  record <- result_record(res)
  network <- record$question$network
  node <- match(res$node[lines], network$nodes)
  ask_again(
    verb,
    record,
    control_for(record, control),
    node = node - 1L,
    row = engine_rows(network, node, res$row[lines]),
    sampled = identical(record$details$method, "sampling"),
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
