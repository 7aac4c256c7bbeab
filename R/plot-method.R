#' Plot a result
#'
#' `plot()` and [ggplot2::autoplot()] both give a ggplot, which you can change and save as usual.
#'
#' @section Types:
#' The first type of each result is its default.
#'
#' | result | `type` | what it shows |
#' |---|---|---|
#' | [bn_sobol()] | `"ranking"` | First-order and interaction shares, with errors when sampled. |
#' | | `"comparison"` | Sensitivity values beside the indices. |
#' | | `"network"` | The nodes that can affect the query, shaded by their total index. |
#' | | `"interactions"` | A heat map of [bn_interactions()]. |
#' | | `"distribution"` | Draws of the target, with its 95% credible interval. |
#' | | `"shapley"` | Shapley effects, if the result has them. |
#' | [bn_groups()], [bn_findings()] | `"ranking"` | A bar for each group or node. |
#' | [bn_interactions()] | `"interactions"` | A heat map of pairs. |
#' | [bn_plan()] | `"budget"` | The standard deviation, or a decision's gain, against the budget. |
#' | | `"ranking"` | The observations of each input. |
#' | [bn_decide()] | `"ranking"`, `"distribution"` | Each input's EVPPI; draws of each option. |
#' | [bn_arcs()] | `"network"`, `"ranking"` | The arcs by their strength. |
#' | [bn_sensitivity()] | `"tornado"` | The query with each entry at the ends of `range`. |
#' | [bn_curve()] | `"curve"`, `"distances"` | The query; the CD distance and the KL divergence. |
#' | [bn_surface()] | `"contour"` | The query over both entries. |
#' | [bn_tune()], [bn_admissible()] | `"ranges"` | How far each entry moves, or may move. |
#'
#' A set of queries gives a `"heatmap"` by query, or all its curves, contours or budgets.
#'
#' The defaults suit 7 by 4.5 inches. The network's names are placed when it is drawn, so they never
#' collide at any size. Where they cannot all fit, it names the nodes that matter most and says so.
#'
#' @param x,object A [bngsa_result].
#' @param type The kind of plot: see below.
#' @param top How many inputs, entries, names or queries to show. By default, as many as stay
#'   readable, without bars too short to see.
#' @param ... Not used: an unknown argument gives a warning. Add titles and the like with ggplot2.
#' @param log Whether a distribution, a tornado or a curve has a log scale. By default the first two
#'   have one for a rare target. A probability near 1 then shows by its distance from 1.
#' @param range How far each entry of a tornado moves:
#'   * `error_factor(2)`, the default: its odds are divided and multiplied by the factor.
#'   * a share, such as `0.1`: by that share of its distance from 0 or 1, whichever is nearer.
#'   * `c(0, 1)`: all the way.
#' @return A ggplot.
#' @export
#' @examplesIf engine_status()$ready
#' res <- bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = dirichlet_rows(20))
#' plot(res)
#' plot(res, type = "network")
#' plot(bn_sensitivity(chest_clinic, c(lung = "yes")), range = 0.1)
plot.bngsa_result <- function(x, type = NULL, top = NULL, ..., log = NULL, range = NULL) {
  record <- check_result(x)
  plots <- result_kind(record)$plots
  is_offered <- is.null(type) || is.character(type) && all(type %in% names(plots))
  if (!length(plots) || !is_offered) {
    check_one_query(record, "This plot")
  }
  type <- check_choice(type %||% names(plots), names(plots), name = "type")
  if (!is.null(top)) {
    check_limit(top)
  }
  if (!is.null(log)) {
    check_flag(log)
  }
  x <- as_computed(x)
  check_lines_to_plot(x)
  settings <- list(top = top, log = log, range = range)
  taken <- names(settings) %in% names(formals(plots[[type]]))
  warn_unused(c(rlang::names2(rlang::enexprs(...)), names(Filter(length, settings[!taken]))), type)
  do.call(plots[[type]], c(list(x), settings[taken]))
}

# nolint start: object_name_linter.
#' @rdname plot.bngsa_result
#' @exportS3Method ggplot2::autoplot
autoplot.bngsa_result <- function(object, type = NULL, top = NULL, ...) {
  plot.bngsa_result(object, type, top, ...)
}
# nolint end

warn_unused <- function(names, type) {
  if (length(names)) {
    names <- ifelse(nzchar(names), paste0("`", names, "`"), "an unnamed argument")
    caution(
      "argument",
      sprintf("The %s plot does not use %s.", quoted(type), enumerate(names)),
      "It is a ggplot: change it as in `plot(res) + ggplot2::labs(title = \"...\")`."
    )
  }
}

check_lines_to_plot <- function(x) {
  if (!nrow(x)) {
    fail_input("There is nothing to plot: the result has no lines, or no pair of inputs.")
  }
}
