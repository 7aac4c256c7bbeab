#' Changes of one entry that move the query to a given value
#'
#' The rest of the entry's row covaries proportionally.
#'
#' @inheritParams bn_sobol
#' @param to The value that the query should have.
#' @return A [bngsa_result] with one line for each entry that can do it, least `cd_distance`
#'   first, and no line if none can. After the key columns come `new_value`, and the distances
#'   `cd_distance` and `kl_divergence` as in [bn_curve()]. The two entries of a row of two
#'   describe the same change. If several values of an entry would do, the nearest is given. A
#'   limit that the query only approaches, as at 0 / 0, is no solution.
#' @family one-way analyses
#' @export
#' @examplesIf engine_status()$ready
#' bn_tune(chest_clinic, c(lung = "yes"), to = 0.2, evidence = c(dysp = "yes"))
bn_tune <- function(fit, target, to, evidence = NULL, control = bn_control()) {
  question <- read_question(fit, target, evidence)
  queries <- queries_of(question)
  if (length(unlist(lapply(queries, whole_nodes)))) {
    fail_input(
      "A whole node has a value for each level, so it cannot be moved to one `to`.",
      "Name a level, as in `c(NODE = \"level\")`, or see `bn_admissible()`."
    )
  }
  span <- range(lapply(queries, function(query) {
    if (length(query$steps) > 1) c(-Inf, Inf) else query$steps[[1]]$target$values %||% 0:1
  }))
  wanted <- if (all(is.finite(span))) {
    sprintf(" from %s to %s", as_label(span[[1]]), as_label(span[[2]]))
  }
  check_number(to, function(x) x >= span[[1]] && x <= span[[2]], paste0("a number", wanted))
  replies <- ask_members("tune", question, control, to = as.double(to))
  entry_results(replies, "tune", question, function(reply) list(to = to))
}
