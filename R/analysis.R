# What the functions that go on from a bn_sobol() result have in common.

ask_uncertain <- function(verb, model, control, ...) {
  do.call(ask, c(list(verb, model, control, ...), model$uncertainty$fields))
}

# The settings of the analysis, unless the user gives others. A cluster is never stored.
control_for <- function(about, control) {
  control %||% do.call(bn_control, about$settings)
}

new_seed <- function() {
  sample.int(.Machine$integer.max, 1)
}

# The seed that new_seed() would give, leaving R's random numbers as they are.
peek_seed <- function() {
  state <- get0(".Random.seed", globalenv(), inherits = FALSE)
  seed <- new_seed()
  if (is.null(state)) {
    rm(".Random.seed", envir = globalenv())
  } else {
    assign(".Random.seed", state, globalenv()) # nolint: object_name_linter.
  }
  seed
}

# Ask about some lines of a result, by the method and with the seed of that result.
ask_about_inputs <- function(verb, res, lines, control, ...) {
  about <- about(res)
  network <- about$model$network
  node <- match(res$node[lines], network$nodes)
  control <- control_for(about, control)
  reply <- ask_uncertain(
    verb,
    about$model,
    control,
    node = node - 1L,
    row = engine_rows(network, node, res$row[lines]),
    sampled = about$details$method == "sampling",
    seed = about$seed,
    ...
  )
  warn_precision(reply$details, control)
  reply
}

warn_precision <- function(details, control) {
  if (identical(details$converged, 0L)) {
    caution(
      "precision",
      sprintf(
        "Sampling stopped at its cap of %s before it was precise enough.",
        counted(details$samples, "sample")
      ),
      sprintf(
        "The largest standard error is %s, and `tolerance` is %s.",
        format_number(details$largest_se, 2),
        format_number(control$tolerance)
      ),
      "Rare draws that matter may not have occurred yet, so the errors can be too small as well.",
      "Raise `max_samples` or `tolerance` in `bn_control()`."
    )
  }
  if (!is.null(details$rounding_error)) {
    caution(
      "precision",
      sprintf("Rounding may have moved an index by %s.", format_number(details$rounding_error, 1)),
      "The inputs barely move the target. `method = \"auto\"` chooses a method that copes."
    )
  }
}
