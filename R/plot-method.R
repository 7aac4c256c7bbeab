#' Plot a result
#'
#' `plot()` and [ggplot2::autoplot()] both give a ggplot, which you can change and save as usual.
#'
#' @param x,object A [bngsa_result].
#' @param type The kind of plot. For [bn_sobol()]:
#'   * `"ranking"`, the default: first-order and interaction shares as bars, with two standard
#'     errors of the total either way when sampled.
#'   * `"comparison"`: sensitivity value, first-order and total index together.
#'   * `"network"`: the graph, with nodes shaded by their total index. Past 40 nodes it shows only
#'     the ancestors of target and evidence, and names only the `top` of them.
#'   * `"interactions"`: a heat map of [bn_interactions()].
#'   * `"distribution"`: draws of the target, with its 95% credible interval.
#'
#'   Each other result has one plot: `"tornado"` for [bn_sensitivity()], `"curve"` for
#'   [bn_curve()], `"ranking"` for [bn_groups()], `"interactions"` for [bn_interactions()], and
#'   `"ranges"` for [bn_tune()] and [bn_admissible()].
#'
#'   A set of queries gives a `"heatmap"` of inputs by query, or all its curves.
#' @param top How many inputs, entries or names to show. By default, as many as stay readable.
#' @param ... Not used.
#' @return A ggplot.
#' @export
#' @examplesIf engine_status()$ready
#' res <- bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = dirichlet_rows(20))
#' plot(res)
#' plot(res, type = "network")
plot.bngsa_result <- function(x, type = NULL, top = NULL, ...) {
  record <- check_result(x)
  plots <- switch(
    record$kind,
    sobol = list(
      ranking = plot_ranking,
      comparison = plot_comparison,
      network = plot_network,
      interactions = function(x, top) plot_pairs(bn_interactions(x, max(2, top %||% 8)), top),
      distribution = function(x, top) plot_distribution(record, standard_draws(record))
    ),
    groups = list(ranking = plot_ranking),
    interactions = list(interactions = plot_pairs),
    sensitivity = list(tornado = plot_tornado),
    curve = list(curve = plot_curve),
    tune = list(ranges = plot_tuning),
    admissible = list(ranges = plot_admissible)
  )
  if (is_set(record$question)) {
    plots <- switch(
      record$kind,
      sobol = ,
      groups = ,
      sensitivity = list(heatmap = plot_heat_map),
      curve = plots
    )
    if (is.null(plots) || !is.null(type) && !type %in% names(plots)) {
      check_one_query(record, "This plot")
    }
  }
  type <- check_choice(type %||% names(plots), names(plots), name = "type")
  if (!is.null(top)) {
    check_limit(top)
  }
  check_lines_to_plot(x)
  plots[[type]](x, top)
}

# nolint start: object_name_linter.
#' @rdname plot.bngsa_result
#' @exportS3Method ggplot2::autoplot
autoplot.bngsa_result <- function(object, type = NULL, top = NULL, ...) {
  plot.bngsa_result(object, type, top)
}
# nolint end

check_lines_to_plot <- function(x) {
  if (!nrow(x)) {
    fail_input("There is nothing to plot: the result has no lines, or no pair of inputs.")
  }
}
