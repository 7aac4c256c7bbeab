#' Which data to collect
#'
#' Splits a budget of new observations among the inputs, so that the variance of the query that is
#' expected to remain is least. An observation is one outcome of a node, seen with its parents at
#' the levels of one row.
#'
#' @inheritParams bn_groups
#' @param res A result of [bn_sobol()]. Only the inputs whose lines it has kept get observations.
#' @param n The budget: a number of observations, or with `cost` a sum of money.
#' @param cost The cost of one observation. Named by node, it leaves the other nodes at 1, and `Inf`
#'   rules a node out. Tied tables have one cost.
#'
#' @section Exact or approximate:
#' The expected variance is exact for Dirichlet rows and Beta entries, where [bn_sobol()] is exact.
#' The result says when it is approximate:
#' * An error factor or a range counts as a Dirichlet or a Beta with the same spread. A gate's
#'   effect is seen through its leak.
#' * Where the indices were sampled, as with most evidence, the plan rests on those indices. The
#'   split stays near the best, but the expected variance tends to be too low.
#'
#' @return A [bngsa_result] with one line per input, largest `n` first: the key columns, and `n`, a
#'   whole number of observations. The plot shows the standard deviation that is expected to
#'   remain, against the budget. [summary()][summary.bngsa_result] has `variance` and
#'   `expected_variance`.
#' @family next steps
#' @export
#' @examplesIf engine_status()$ready
#' res <- bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = dirichlet_rows(20))
#' plan <- bn_plan(res, 300, cost = c(lung = 5, smoke = Inf))
#' plan
#' plot(plan)
bn_plan <- function(res, n, cost = 1, control = NULL) {
  # The kind gives function(result of one query, budget, costs, control).
  make_plan <- follow_up_of(res, "bn_plan")
  res <- as_computed(res)
  check_lines_left(res)
  check_number(n, function(x) x > 0 && x <= 1e15, "a positive number, up to 1e15")
  costs <- read_costs(cost, n, result_record(res)$question$network)
  follow_up(res, function(member) make_plan(member, n, costs, control))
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

# The curve, of what other budgets would gain, takes several more searches. Only plots need it.
plan_for <- function(res, budget, costs, control, with_curve = TRUE) {
  record <- result_record(res)
  lines <- seq_len(nrow(res))
  indices <- list(
    first_order = res$first_order[lines],
    total = res$total[lines],
    first_order_se = res[["first_order_se"]][lines],
    variance = record$details$variance,
    variance_se = record$details$variance_se,
    interaction_share = record$details$interaction_share,
    mean_dimension = record$details$mean_dimension
  )
  reply <- ask_again(
    "plan",
    record,
    control,
    inputs = input_fields(res, lines),
    indices = indices,
    budget = as.double(budget),
    cost = costs,
    with_curve = with_curve
  )
  keys <- lapply(as.list(res)[key_names], `[`, lines[reply$columns$line])
  reply$details$budget <- budget
  reply$details$inputs <- record$lines
  columns <- c(keys, list(n = reply$columns$n))
  follow_up_result(columns, "plan", record, reply, curve = reply$curve)
}
