#' Which probabilities matter when all are uncertain at once
#'
#' Splits the variance of a query among the uncertain probabilities of a discrete Bayesian network.
#'
#' @param fit A discrete `bn.fit` from bnlearn. A conditional Gaussian one will do if the target
#'   and the evidence are discrete. Rows within 0.01 of summing to 1 are rescaled, and rows of `NA`
#'   are taken as uniform.
#' @param target `c(NODE = "level")`, a formula, a whole node, an [expected_value()], an expression
#'   in [bn_query()]s, or a named list of these. [bn_query()] describes all the forms.
#' @param evidence `NULL`, an event or a formula, a list that may hold a [likelihood()], or a data
#'   frame of cases, in which `NA` means not observed. It is added to every term of `target`.
#' @param uncertainty How uncertain the probabilities are: [error_factor()] if you have no data,
#'   [data_posterior()], [equivalent_sample()], [dirichlet_rows()] or [elicited()], or several in
#'   [c()][c.bngsa_uncertainty]. State one: the default, [beta_entries()], is the paper's. Its
#'   variance is arbitrary, as the result then says, and it skips entries near 0 or 1. Rows are
#'   independent, unless [bn_tie()] or [bn_noisy()] says otherwise.
#' @param method
#'   * `"auto"`: exact where that applies, fits the memory budget and takes up to about 30
#'     seconds, or 4 with `shapley = TRUE`; sampling otherwise. The result says which, and why.
#'   * `"exact"`: needs no evidence, or evidence whose probability cancels from the query; and
#'     no two tables of the query may be tied.
#'   * `"sampling"`: works for any query, to the `tolerance` of [bn_control()]. Call [set.seed()]
#'     to repeat a run.
#'   * `"tt"`: the paper's tensor-train algorithm. It applies where `"exact"` does, for single
#'     entries only, and gives no Shapley effects. It needs the `"tt"` extra of [install_engine()].
#' @param shapley Whether to add Shapley effects.
#' @param control Settings from [bn_control()].
#'
#' @return A [bngsa_result] with one line per input, largest `total` first. After the key columns:
#' * `sd`: the standard deviation of the entry.
#' * `sensitivity_value`: the size of the query's derivative by the entry, at `fit`.
#' * `first_order`: the share of the variance that knowing this input would remove, on average.
#' * `total`: the share that would be left if every other input were known. An input with a small
#'   total index can be fixed at its value.
#' * `interaction`: `total - first_order`.
#' * `shapley`: a share between the two, which splits each interaction evenly. These sum to 1.
#' * `first_order_se`, `total_se`, `shapley_se`: standard errors, when sampled.
#'
#' Tables that cannot affect the query are left out. If tables that matter look tied or noisy and
#' are not marked, the result prints a hint.
#' @seealso [summary.bngsa_result()], [plot.bngsa_result()], [bn_groups()], [bn_interactions()],
#'   [bn_draws()], [bn_report()], [bngsa-conditions].
#' @inherit beta_entries references
#' @export
#' @examplesIf engine_status()$ready
#' bn_sobol(medical_test, c(Y3 = "yes"))
#'
#' set.seed(1)
#' bn_sobol(
#'   chest_clinic, c(lung = "yes"),
#'   evidence = c(dysp = "yes"), uncertainty = dirichlet_rows(100), shapley = TRUE
#' )
bn_sobol <- function(
  fit,
  target,
  evidence = NULL,
  uncertainty = beta_entries(),
  method = c("auto", "exact", "sampling", "tt"),
  shapley = FALSE,
  control = bn_control()
) {
  question <- read_question(fit, target, evidence)
  question$method <- check_choice(method, c("auto", "exact", "sampling", "tt"))
  check_flag(shapley)
  is_default <- missing(uncertainty)
  if (is_default) {
    uncertainty <- default_uncertainty()
  }
  resolved <- resolve_uncertainty(uncertainty, question$network, control)
  question$uncertainty <- resolved[c("description", "statements")]
  question$uncertainty$is_default <- if (is_default) TRUE
  if (question$method == "tt") {
    require_extra("tt")
  }
  seed <- peek_seed()
  replies <- ask_uncertain(
    "sobol",
    question,
    control,
    method = question$method,
    shapley = shapley,
    from_data = nodes_from_data(question),
    seed = seed
  )
  # Only a run that samples uses up random numbers, and only its result depends on them.
  sampled <- function(reply) identical(reply$details$method, "sampling") && is.null(reply$error)
  if (any(vapply(replies, sampled, NA))) {
    new_seed()
  }
  entry_results(replies, "sobol", question, caveats = resolved$caveats, more = function(reply) {
    list(
      nodes = reply$nodes,
      skipped = reply$skipped,
      experts = reply[["experts"]],
      unmarked = read_unmarked(reply$unmarked),
      seed = if (sampled(reply)) seed else 0L,
      settings = engine_settings(control)
    )
  })
}
