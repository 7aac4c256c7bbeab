#' Which node to observe next
#'
#' Ranks the unobserved nodes by what each would tell about the target. This is the "sensitivity to
#' findings" of Netica, here also with the uncertainty of the tables.
#'
#' @inheritParams bn_sobol
#' @param node The name of a node, an [expected_value()], or an event, whose two outcomes are that
#'   it holds and that it does not. It may be one term from [bn_query()], or a named list of these.
#' @param uncertainty `NULL`, or a statement as in [bn_sobol()] other than [beta_entries()], which
#'   chooses its entries by one query. Call [set.seed()] to repeat the draws.
#' @return A [bngsa_result] with one line for each other unobserved node, most informative first:
#' * `node`.
#' * `mutual_information`: with the target, given the evidence, in bits, at `fit`.
#' * `share`: the share of the target's entropy that observing the node would remove, on average.
#' * `variance_reduction`: for an [expected_value()], the variance of the node's values that it
#'   would remove.
#' * With `uncertainty`: `lower` and `upper`, a 95% credible interval of the information; `p_best`,
#'   the chance that the node ranks first, which tied nodes share; and the standard errors
#'   `lower_se`, `upper_se` and `p_best_se`.
#' @family next steps
#' @export
#' @examplesIf engine_status()$ready
#' bn_findings(chest_clinic, "lung", evidence = c(dysp = "yes"), uncertainty = error_factor(2))
bn_findings <- function(fit, node, evidence = NULL, uncertainty = NULL, control = bn_control()) {
  if (missing(node)) {
    check_node_name(node)
  }
  question <- read_question(fit, node, evidence)
  if (any(lengths(lapply(queries_of(question), `[[`, "steps")) > 1)) {
    fail_input(
      "`node` is an expression, which has no outcomes to learn about.",
      "Give its terms as a named list, to rank the nodes for each."
    )
  }
  resolved <- NULL
  if (is.null(uncertainty)) {
    replies <- ask_members("findings", question, control)
  } else {
    resolved <- resolve_uncertainty(uncertainty, question$network, control)
    question$uncertainty <- resolved[c("description", "statements")]
    replies <- ask_uncertain("uncertain_findings", question, control, seed = new_seed())
  }
  build_result(replies, question, function(reply, member) {
    columns <- replace(reply$columns, "node", list(member$network$nodes[reply$columns$node]))
    caveats <- c(resolved$caveats, reply_caveats(reply, member))
    new_result(columns, "findings", member, reply$details, caveats)
  })
}
