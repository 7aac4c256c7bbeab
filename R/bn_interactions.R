#' Which pairs of inputs act together
#'
#' @inheritParams bn_groups
#' @param res A result of [bn_sobol()].
#' @param top How many inputs to pair: those of `res` with the largest `interaction`. The time
#'   grows in proportion.
#' @return A [bngsa_result] with one line per pair, largest `total_interaction` first:
#' * `parameter_a`, `parameter_b`.
#' * `second_order`: the share of the variance that is due to the two together, and to no other.
#' * `total_interaction`: the share that is due to all interactions that hold both.
#' * `second_order_se`, `total_interaction_se`: standard errors, if `res` was sampled.
#'
#' Without evidence, rows of one table never interact.
#' @export
#' @examplesIf engine_status()$ready
#' bn_interactions(bn_sobol(medical_test, c(Y3 = "yes")))
bn_interactions <- function(res, top = 20, control = NULL) {
  # The kind gives function(result of one query, top, control).
  find_pairs <- follow_up_of(res, "bn_interactions")
  res <- as_computed(res)
  check_limit(top, 2)
  follow_up(res, function(member) find_pairs(member, top, control))
}

top_pairs <- function(res, top, control) {
  record <- result_record(res)
  lines <- utils::head(order(-res$interaction), top)
  reply <- if (length(lines) > 1) {
    ask_again(
      "pairs",
      record,
      control,
      inputs = input_fields(res, lines),
      sampled = was_sampled(record)
    )
  } else {
    none <- list(
      a = integer(),
      b = integer(),
      second_order = double(),
      total_interaction = double()
    )
    list(columns = none)
  }
  pairs <- reply$columns
  labels <- res$parameter[lines]
  columns <- list(parameter_a = labels[pairs$a], parameter_b = labels[pairs$b])
  columns <- c(columns, pairs[!names(pairs) %in% c("a", "b")])
  follow_up_result(columns, "interactions", record, reply)
}
