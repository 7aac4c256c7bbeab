#' How far each entry can move before the most likely level changes
#'
#' The rest of the entry's row covaries proportionally. If levels tie, the first counts as the
#' most likely, and the printed result says so.
#'
#' @inheritParams bn_sobol
#' @param node The name of the node whose most likely level is to stay the same. It may be
#'   a [bn_query()] of a whole node, for an intervention, or a set of these.
#' @return A [bngsa_result] with one line per entry of every table that can affect `node`. After
#'   the key columns, `lower` and `upper` bound the entry. The entries that are nearest to a
#'   change come first.
#' @family one-way analyses
#' @export
#' @examplesIf engine_status()$ready
#' bn_admissible(chest_clinic, "lung", evidence = c(dysp = "yes", xray = "yes"))
bn_admissible <- function(fit, node, evidence = NULL, control = bn_control()) {
  if (missing(node) || is.atomic(node) && length(node) < 2) {
    check_node_name(node)
    node <- unname(as_label(node))
  }
  question <- read_question(fit, node, evidence)
  for (query in queries_of(question)) {
    if (length(query$steps) > 1 || !length(whole_nodes(query))) {
      fail_input(
        "`node` must be a whole node, since only its levels compete.",
        "Give its name, or `bn_query(\"NODE\", do = )`.",
        "`bn_tune()` finds where a query reaches a value."
      )
    }
  }
  entry_results(ask_members("admissible", question, control), "admissible", question)
}
