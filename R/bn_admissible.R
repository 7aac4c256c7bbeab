#' How far each entry can move before the most likely level changes
#'
#' The rest of the entry's row covaries proportionally. If levels tie, the first counts as the
#' most likely, and the printed result says so.
#'
#' @inheritParams bn_sobol
#' @param node The name of the node whose most likely level is to stay the same.
#' @return A [bngsa_result] with one line per entry of every table that can affect `node`. After
#'   the key columns, `lower` and `upper` bound the entry. The entries that are nearest to a
#'   change come first.
#' @family one-way analyses
#' @export
#' @examplesIf engine_status()$ready
#' bn_admissible(chest_clinic, "lung", evidence = c(dysp = "yes", xray = "yes"))
bn_admissible <- function(fit, node, evidence = NULL, control = bn_control()) {
  network <- read_fit(fit)
  check_node_name(node)
  node <- find_nodes(node, network, "`node`")
  question <- list(network = network, evidence = read_event(evidence, network, "`evidence`"))
  reply <- ask("admissible", question, control, node = node - 1L)
  question$target <- list(node = node, level = reply$details$level + 1L)
  entry_result(reply, "admissible", question)
}
