# What the functions that go on from a result of bn_sobol() or bn_decide() have in common.

# As ask_members(), under the question's uncertainty.
ask_uncertain <- function(verb, question, control, ...) {
  ask_members(verb, question, control, uncertainty = statement_fields(question$uncertainty), ...)
}

# Ask about the one query of a result, with its seed, and by default its settings.
ask_again <- function(verb, record, control, ...) {
  control <- control_for(record, control)
  ask_uncertain(verb, record$question, control, seed = record$seed, ...)[[1]]
}

# The settings of the analysis, unless the user gives others. A cluster is never stored.
control_for <- function(record, control) {
  control <- control %||% do.call(bn_control, record$settings)
  check_class(control, "bngsa_control", "`bn_control()`")
  control
}

# The inputs on some `lines` of a result, as the engine knows them.
input_fields <- function(res, lines) {
  network <- result_record(res)$question$network
  node <- match(res$node[lines], network$nodes)
  list(node = node, row = network_rows(network, node, res$row[lines]))
}

# A follow-up samples if the analysis did.
was_sampled <- function(record) {
  identical(record$details$method, "sampling")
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
