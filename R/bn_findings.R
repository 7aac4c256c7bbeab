#' Which node to observe next
#'
#' Ranks the unobserved nodes by what each would tell about a target, or by what seeing it first
#' would gain for a choice among options. The first is the "sensitivity to findings" of Netica, and
#' the second the value of information. Both can take the uncertainty of the tables.
#'
#' @section Before a choice:
#' The `value` of a node is the mean, over its levels given the evidence, of the best option once
#' that level is seen, less the best option now. It is in the options' own units, so a test is worth
#' making if it costs less. It is exactly 0 if no level would change the choice.
#'
#' The choice comes after all that is seen. So a node that an option's `do` sets or affects has no
#' line, and cannot be evidence, and all terms must have the same evidence. An intervention that
#' every option makes alike is no obstacle; a plain number makes none. A target that no option
#' affects has a line, which is the value of knowing it for certain.
#'
#' Options that multiply or divide terms, or take their logarithm, are worked out anew at each
#' level. Their mean moves even if the choice does not, so a `value` may then be negative. It is
#' `NA` if some level leaves no finite best option, as after a division by 0.
#'
#' @section Targets or options:
#' `options =` or `goal` makes a list the options of a choice, and so does a number or an expression
#' in it. Otherwise `node =` makes it a set of targets. A named list of single terms in the second
#' place may be either, and a message says how it is read:
#'
#' | the terms | result |
#' |---|---|
#' | differ only in `do` | That of options, with the information under the best, named in `query`. |
#' | are expected values, or differ also in `do` | That of targets, plus each node's `value`. |
#' | are other events | That of targets. |
#'
#' Terms that would be refused as options are targets.
#'
#' @inheritParams bn_sobol
#' @param node The name of a node, an [expected_value()], or an event, whose two outcomes are that
#'   it holds and that it does not. It may be one term from [bn_query()], or a named list of these.
#'   `options` may stand in its place.
#' @param uncertainty `NULL`, or a statement as in [bn_sobol()] other than [beta_entries()], which
#'   chooses its entries by one query. Call [set.seed()] to repeat the draws.
#' @param candidates The names of the nodes that could be observed; by default, all. The others have
#'   no line, take no part in `p_best`, and cost no time.
#' @param goal For options, whether the largest or the smallest is best. `value` is a gain in both.
#' @param options In place of `node`, a named list of two or more queries or plain numbers, as in
#'   [bn_decide()].
#' @return A [bngsa_result] with one line for each unobserved node. For a target, the most
#' informative is first, and the target itself has no line:
#' * `node`.
#' * `mutual_information`: with the target, given the evidence, in bits, at `fit`.
#' * `share`: the share of the target's entropy that observing the node would remove, on average.
#' * `variance_reduction`: for an [expected_value()], the variance of the node's values that it
#'   would remove.
#'
#' For options, the largest `value` is first:
#' * `node`.
#' * `value`: the expected gain from observing the node before choosing, at `fit`.
#' * `p_change`: the chance that what is seen changes the choice.
#' * `change`: to which option, at which levels, in words.
#'
#' `summary()` then has the `best` option now, the `top_node` and its `top_value`, and two data
#' frames. `options` has each `option` and its `value` now. `choices` has each `level` of each
#' `node` that can change the choice, its `probability`, the `best` option then, and its `value`.
#'
#' `uncertainty` adds `lower` and `upper`, a 95% credible interval of the information or the value;
#' `p_best`, the chance that the node ranks first, which tied nodes share; and the standard errors
#' `lower_se`, `upper_se` and `p_best_se`. Each draw of the tables has its own best option. In a
#' draw where no node gains anything none is first, so `p_best` may add up to less than 1.
#' @family next steps
#' @export
#' @examplesIf engine_status()$ready
#' bn_findings(chest_clinic, "lung", evidence = c(dysp = "yes"), uncertainty = error_factor(2))
#'
#' # A referral costs 15, and gains 100 if there is cancer.
#' options <- list(refer = 100 * bn_query(c(lung = "yes")) - 15, wait = 0)
#' bn_findings(chest_clinic, options, c(dysp = "yes"), candidates = c("xray", "smoke", "asia"))
bn_findings <- function(
  fit,
  node,
  evidence = NULL,
  uncertainty = NULL,
  control = bn_control(),
  candidates = NULL,
  goal = c("max", "min"),
  options = NULL
) {
  check_not_compared(environment())
  check_node_or_options(!missing(node), !is.null(options))
  has_goal <- !missing(goal)
  goal <- check_choice(goal, c("max", "min"))
  if (!is.null(options) || holds_options(node, fit) || has_goal && rlang::is_bare_list(node)) {
    choice <- read_choice(fit, options %||% node, evidence, candidates)
    return(rank_by_value(choice, goal, uncertainty, control))
  }
  if (has_goal) {
    fail_input(
      "`goal` says which of several options is best, and `node` is no list of options.",
      "Leave `goal` out, to rank the nodes by their information."
    )
  }
  question <- read_targets(fit, node, evidence)
  # A function of `...` alone keeps the names as they were typed, also through a caller's `...`.
  typed <- match.call(function(...) NULL, sys.call(), envir = parent.frame())
  names_node <- any(pmatch(rlang::names2(typed), "node", 0) > 0)
  if (names_node || !may_be_options(node, question)) {
    return(rank_by_information(question, candidates, uncertainty, control))
  }
  rank_either(fit, node, evidence, question, candidates, uncertainty, control)
}

check_node_or_options <- function(has_node, has_options) {
  if (has_node && has_options) {
    fail_input(
      "`node` and `options` are both given, and the nodes are ranked for one or the other.",
      "After `options =`, name the other arguments too, as in `evidence = `."
    )
  }
  if (!has_node && !has_options) {
    fail_input(
      "`node` must be one name, not missing.",
      "To rank the nodes by their value for a choice, give `options` in its place."
    )
  }
}

read_targets <- function(fit, node, evidence) {
  question <- read_question(fit, node, evidence)
  if (any(lengths(lapply(queries_of(question), `[[`, "steps")) > 1)) {
    fail_input(
      "`node` is an expression, which has no outcomes to learn about.",
      "Give its terms as a named list, to rank the nodes for each.",
      "To value the nodes for a choice, give all its options, as in `list(act = ..., wait = 0)`."
    )
  }
  question
}

# `values` has, for each member, a column `value` to add, named by node.
rank_by_information <- function(question, candidates, uncertainty, control, values = NULL) {
  candidates <- read_candidates(candidates, question$network)
  asked <- ask_ranking("findings", question, uncertainty, control, candidates = candidates)
  build_result(asked$replies, asked$question, function(reply, member) {
    columns <- replace(reply$columns, "node", list(member$network$nodes[reply$columns$node]))
    details <- reply$details
    details$known <- known_candidates(candidates, reply)
    if (!is.null(values)) {
      columns$value <- unname(values[[member$query$name]][columns$node])
    }
    new_result(columns, "findings", member, details, c(asked$caveats, reply_caveats(reply, member)))
  })
}

# `choice` is from read_choice(). `add` takes the replies and their question, and adds columns.
rank_by_value <- function(
  choice,
  goal,
  uncertainty,
  control,
  add = function(replies, ...) replies
) {
  asked <- ask_ranking(
    "observe",
    choice$question,
    uncertainty,
    control,
    candidates = choice$candidates,
    goal = goal
  )
  build_result(add(asked$replies, asked$question), asked$question, function(reply, member) {
    choices <- labelled_choices(reply$choices, member)
    columns <- lapply(reply$columns, function(x) replace(x, is.nan(x), NA))
    columns$node <- member$network$nodes[columns$node]
    best <- option_names(member)[[reply$details$best]]
    if (!is.null(columns[["query"]])) {
      member$query$name <- best # a record gives that column back from the query's name
    }
    change <- describe_switches(columns$node, choices, best)
    columns <- append(columns, list(change = change), match("p_change", names(columns)))
    details <- c(reply$details, list(goal = goal, affected = choice$affected))
    details$known <- known_candidates(choice$named, reply)
    caveats <- c(asked$caveats, reply_caveats(reply, member))
    new_result(columns, "observe", member, details, caveats, choices = choices)
  })
}

# The `replies` to a verb that may take an uncertainty, the `question` with it, and its `caveats`.
ask_ranking <- function(verb, question, uncertainty, control, ...) {
  if (is.null(uncertainty)) {
    return(list(replies = ask_members(verb, question, control, ...), question = question))
  }
  resolved <- resolve_uncertainty(uncertainty, question$network, control)
  question$uncertainty <- resolved[c("description", "statements")]
  replies <- ask_uncertain(verb, question, control, seed = new_seed(), ...)
  list(replies = replies, question = question, caveats = resolved$caveats)
}

# The positions of the candidates, or NULL for all nodes.
read_candidates <- function(candidates, network) {
  if (is.null(candidates)) {
    return(NULL)
  }
  if (!is.atomic(candidates) || !length(candidates)) {
    fail_input(
      sprintf("`candidates` must be names of nodes, not %s.", describe_value(candidates)),
      "Leave it out to rank all nodes."
    )
  }
  unique(find_nodes(candidates, network, "`candidates`"))
}

# The candidates that have no line in a reply, or NULL.
known_candidates <- function(candidates, reply) {
  known <- setdiff(candidates, reply$columns$node)
  if (length(known)) known
}
