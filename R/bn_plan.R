#' Which data to collect
#'
#' Splits a budget of new observations among the inputs. For a query, the split leaves the least
#' variance that can be expected. For a decision, it most raises the expected value of the choice.
#' When the data are in, give them to [data_posterior()], with the old uncertainty as `prior`.
#'
#' @inheritParams bn_groups
#' @param res A result of [bn_sobol()] or [bn_decide()]. Only the inputs whose lines it has kept get
#'   observations.
#' @param n The budget: a number of observations or cases, or with `cost` a sum of money.
#' @param cost The cost of one observation or case. Named by node, it leaves the other nodes at 1,
#'   and `Inf` rules a node out. Tied tables have one cost.
#' @param unit What the budget buys.
#'   * `"row"`: observations of chosen rows. One observation is one outcome of a node, seen with its
#'     parents at the levels of that row. It takes an experiment, or a search for such cases.
#'   * `"case"`: ordinary cases, as the network gives them with no evidence and no intervention. A
#'     case shows every node, so it informs one row of every table. There is nothing to choose, and
#'     the result says what these cases would do.
#'
#'   A plan by row also says what as many ordinary cases as it has observations would do.
#'
#' @section Decisions:
#' The gain from a study is its expected value of sample information (EVSI): the mean, over all that
#' the study could find, of the best option at the posterior means, less the best option now. It is
#' never more than the gain from knowing all inputs (EVPI). A small study is enumerated, and a
#' larger one is simulated, with a standard error.
#'
#' @section Exact or approximate:
#' A plan by row is exact for Dirichlet rows and Beta entries, if the query or the options are
#' linear in each row, as they are without evidence. The result says when it is approximate:
#' * An error factor, a range or a pool of experts counts as a Dirichlet or a Beta with the same
#'   spread. A gate's effect is seen through its leak.
#' * Where the indices were sampled, as with most evidence, a query's plan rests on those indices.
#'   The split stays near the best, but the expected variance tends to be too low.
#' * For options that are not linear, the EVSI is what choosing at the posterior means would gain.
#' * How often ordinary cases meet each row is taken from the means of the tables. A gate learns
#'   only from cases with one cause or none.
#'
#' @return A [bngsa_result] with one line per input, largest `n` first: the key columns, and `n`, a
#'   whole number of observations, or for cases the expected number.
#'   [summary()][summary.bngsa_result] has `variance` and `expected_variance`, or for a decision
#'   `evsi`. The plot shows what other budgets would reach.
#' @family next steps
#' @export
#' @examplesIf engine_status()$ready
#' res <- bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = dirichlet_rows(20))
#' plan <- bn_plan(res, 300, cost = c(lung = 5, smoke = Inf))
#' plan
#' plot(plan)
#' bn_plan(res, 300, unit = "case")
#'
#' well <- function(smoke) 100 * bn_query(c(dysp = "no"), do = c(smoke = smoke))
#' options <- list(campaign = well("no") - 20, nothing = well("yes"))
#' set.seed(1)
#' bn_plan(bn_decide(chest_clinic, options, dirichlet_rows(20)), 200)
bn_plan <- function(res, n, cost = 1, control = NULL, unit = c("row", "case")) {
  # The kind gives function(result of one query, study, control).
  make_plan <- follow_up_of(res, "bn_plan")
  res <- as_computed(res)
  check_lines_left(res)
  check_number(n, function(x) x > 0 && x <= 1e15, "a positive number, up to 1e15")
  unit <- check_choice(unit, c("row", "case"))
  if (unit == "case" && !is.null(names(cost))) {
    fail_input(
      "With `unit = \"case\"`, `cost` is that of one whole case, and cannot be named by node.",
      "To leave a node unobserved, drop its lines, as in `res[res$node != \"NODE\", ]`."
    )
  }
  study <- new_study(n, read_costs(cost, n, result_record(res)$question$network), unit)
  follow_up(res, function(member) make_plan(member, study, control))
}

# What a plan may spend. Its curve, of what other budgets would gain, and its comparison with
# ordinary cases take more work, which a caller that shows neither can save.
new_study <- function(budget, cost = list(values = 1), unit = "row", with_curve = TRUE) {
  list(budget = as.double(budget), cost = cost, unit = unit, with_curve = with_curve)
}

read_costs <- function(cost, budget, network) {
  are_named_numbers <- is.numeric(cost) && length(cost) > 0 && rlang::is_named(cost)
  if (is.null(names(cost))) {
    check_number(cost, function(x) x > 0, "a positive number, or several named by node", "cost")
  } else if (!are_named_numbers || !isTRUE(all(cost > 0))) {
    fail_input(sprintf(
      "`cost` must be named by node, and each a positive number, not %s.",
      describe_value(cost)
    ))
  }
  if (budget / min(cost) > 1e15) {
    fail_input("`n` buys over 1e15 observations at this `cost`.", "Give both in the same unit.")
  }
  by_node_fields(cost, network, "`cost`")
}

# Ask for a plan, whose kind has the name of the engine's verb. `...` are that verb's own fields.
ask_plan <- function(kind, res, study, control, ...) {
  record <- result_record(res)
  inputs <- input_fields(res, seq_len(nrow(res)))
  reply <- do.call(ask_again, c(list(kind, record, control, inputs = inputs, ...), study))
  keys <- lapply(as.list(res)[key_names], `[`, reply$columns$line)
  reply$details <- c(reply$details, study[c("budget", "unit")], inputs = record$lines)
  follow_up_result(c(keys, list(n = reply$columns$n)), kind, record, reply, curve = reply$curve)
}
