#' Which option to choose, and what the choice hangs on
#'
#' Compares options by their means under the stated uncertainty, and gives the value of
#' information: how much better the choice would be, on average, if some inputs were known first.
#'
#' @inheritParams bn_sobol
#' @param options A named list of two or more queries, as for `target` in [bn_sobol()], or plain
#'   numbers.
#' @param uncertainty How uncertain the probabilities are, as in [bn_sobol()].
#' @param control Settings from [bn_control()]. `tolerance` is here a share of `evpi`; where the
#'   choice is nearly safe, of a tenth of the standard deviation of the best option's lead.
#' @param goal Whether the largest option is best, as for a profit, or the smallest, as for a cost
#'   or a risk. Gains are positive either way.
#' @return A [bngsa_result] with one line per input, largest `evppi` first. After the key columns:
#' * `evppi`: the expected value of partial perfect information, in the options' own units. It is
#'   the expected gain from knowing this input before choosing, and so the most that a study of this
#'   input alone can be worth. These values do not add up: inputs that are worth nothing one by one
#'   may be worth much together. Only `evpi` is a bound for every study.
#' * `evppi_se`: its standard error. Call [set.seed()] to repeat a run.
#'
#' [summary()][summary.bngsa_result] has `evpi`, the gain from knowing all inputs, and the
#' `options`. [bn_groups()] gives `evppi` by table, [bn_draws()] draws of all options, and
#' [bn_plan()] the study that is worth most. [bn_findings()] says which node to observe first. If
#' one option is best in every draw, all values are 0, and the result says that the choice is safe.
#' @family next steps
#' @export
#' @examplesIf engine_status()$ready
#' well <- function(smoke) 100 * bn_query(c(dysp = "no"), do = c(smoke = smoke))
#' options <- list(campaign = well("no") - 20, nothing = well("yes"))
#' set.seed(1)
#' choice <- bn_decide(chest_clinic, options, dirichlet_rows(20))
#' choice
#' summary(choice)$options
bn_decide <- function(
  fit,
  options,
  uncertainty,
  evidence = NULL,
  control = bn_control(),
  goal = c("max", "min")
) {
  question <- read_question(fit, stated_options(options), evidence)
  check_no_whole_node(queries_of(question)[[1]])
  if (missing(uncertainty)) {
    fail_input(
      "`uncertainty` is missing, and the value of information depends on it.",
      "With no data, start from `error_factor(2)`."
    )
  }
  question$goal <- check_choice(goal, c("max", "min"))
  resolved <- resolve_uncertainty(uncertainty, question$network, control)
  question$uncertainty <- resolved[c("description", "statements")]
  seed <- new_seed()
  replies <- ask_uncertain("decide", question, control, seed = seed, goal = question$goal)
  entry_results(replies, "decide", question, caveats = resolved$caveats, more = function(reply) {
    c(reply[c("options", "skipped")], list(seed = seed, settings = engine_settings(control)))
  })
}

# A decision that was saved in format 2 has no goal, and took the largest option.
goal_of <- function(question) {
  question$goal %||% "max"
}

describe_goal <- function(question) {
  extreme <- if (goal_of(question) == "max") "largest" else "smallest"
  sprintf("The option with the %s mean is best.", extreme)
}

# The options as one query, whose steps leave a value for each. `ends` says where each one ends.
stated_options <- function(options) {
  example <- "For example: `list(act = 100 * bn_query(...) - 20, wait = 100 * bn_query(...))`."
  if (missing(options) || !is.list(options) || is.object(options) || length(options) < 2) {
    fail_input("`options` must be a list of two or more queries.", example)
  }
  names <- as_label(rlang::names2(options))
  if (!all(nzchar(names)) || anyDuplicated(names)) {
    fail_input("Each of `options` needs a name of its own.", example)
  }
  steps <- lapply(unname(options), function(x) {
    if (is.numeric(x) && is.null(names(x))) operand_steps(x) else stated_steps(x)
  })
  query <- new_query(do.call(c, steps))
  if (!length(terms_of(query))) {
    fail_input(
      "`options` are all plain numbers, so the network has no part in the choice.",
      example
    )
  }
  query$options <- list(names = names, ends = cumsum(lengths(steps)))
  query
}

check_no_whole_node <- function(query) {
  if (length(whole_nodes(query))) {
    fail_input(
      "An option is a whole node, which has no one value.",
      "Name a level, or give the levels their worth with `expected_value()`."
    )
  }
}
