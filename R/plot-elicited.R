#' Show experts what their answers come to
#'
#' Draws the answers in [elicited()] as an analysis uses them, so that the experts can check and
#' revise them. `plot()` and [ggplot2::autoplot()] both give a ggplot.
#'
#' Each question has a panel, with the density under each expert who answered its row, and under
#' their pool. Below them are each one's median and central interval. The legend has the weights.
#'
#' These are the laws that were fitted, and not the numbers that were typed. So answers on several
#' levels show as their Dirichlet, and an answer on one level shows what it implies for another that
#' someone else was asked about. A line on a whole row with no `level` has a panel for each level.
#'
#' A density that has no closed form, as under an error factor on three levels, is read off 262,144
#' draws, which have a seed of their own.
#'
#' @section Without the network:
#' These need `fit`. Without it they are left out, and a message names them:
#' * an `sd` without a `mean`, an `ess` and an `error_factor`;
#' * one expert's lines on several levels of a row;
#' * the lines of a node whose rows are named by `row` here and by `parents` there;
#' * the pool of a row that has such lines, or of which experts answered different levels.
#'
#' Labels are then not checked, and rows that are [tied][bn_tie] are not known to be one.
#'
#' @param x,object A statement from [elicited()], or a [c()][c.bngsa_uncertainty] that holds one.
#'   The statements after it say how the levels that an expert left open share their rest.
#' @param fit The network, or `NULL`. With it, each panel marks the network's value.
#' @param top How many questions to show, in the order of the table. By default 6, which suits 7 by
#'   4.5 inches, or 3 if there are over six experts.
#' @param ... Not used: an unknown argument gives a warning.
#' @param log Whether the panels have a log scale. By default each has one if a law would else be
#'   squeezed against 0. A probability near 1 then shows by its distance from 1.
#' @param level The probability of the intervals.
#' @return A ggplot.
#' @export
#' @examplesIf engine_status()$ready
#' answers <- data.frame(
#'   expert = c("Ann", "Bob"),
#'   node = rep(c("smoke", "asia"), each = 2),
#'   level = "yes",
#'   lower = c(0.2, 0.4, 0.001, 0.005),
#'   best = c(0.35, 0.5, 0.004, 0.01),
#'   upper = c(0.5, 0.65, 0.02, 0.03),
#'   confidence = 0.9
#' )
#' pool <- elicited(answers, weights = c(Ann = 2, Bob = 1))
#' plot(pool)
#' plot(pool, chest_clinic, level = 0.9)
plot.bngsa_uncertainty <- function(x, fit = NULL, top = NULL, ..., log = NULL, level = 0.95) {
  statements <- from_the_answers_on(x)
  if (!is.null(top)) {
    check_limit(top)
  }
  if (!is.null(log)) {
    check_flag(log)
  }
  check_level(level)
  warn_unused(rlang::names2(rlang::enexprs(...)), "elicited")
  weights <- statements[[1]][["weights"]]
  asked <- if (is.null(fit)) {
    questions_without_network(statements[[1]])
  } else {
    questions_in_network(statements, read_fit(fit))
  }
  shown <- utils::head(asked$entries, top %||% if (length(weights) > 6) 3 else 6)
  reply <- ask(
    "feedback",
    asked$question,
    bn_control(),
    statements = statement_fields(asked$question$uncertainty),
    node = shown$node,
    row = shown$row,
    level = shown$level,
    coverage = level,
    log = log,
    with_values = !is.null(fit)
  )
  drawn <- feedback_tables(reply, shown, weights)
  notes <- c(
    sprintf("Densities, and below them medians and %s%% intervals.", as_label(100 * level)),
    if (!is.null(fit)) "The dashed line is the value in the network.",
    describe_first(shown$label, asked$entries$label, "questions"),
    feedback_notes(drawn, weights, marks_value = !is.null(fit)),
    asked$note,
    if (length(statements) < length(statements_of(x))) {
      "An earlier statement may take some of these rows."
    }
  )
  plot <- draw_feedback(drawn, weights, marks_value = !is.null(fit))
  finish_plot(
    plot,
    feedback_title(weights, has_pool = pool_key %in% drawn$marks$expert),
    notes,
    axis.text.y = ggplot2::element_blank(),
    panel.grid.major.y = ggplot2::element_blank(),
    strip.text = ggplot2::element_text(size = 8, lineheight = 0.85, vjust = 0)
  )
}

# nolint start: object_name_linter.
#' @rdname plot.bngsa_uncertainty
#' @exportS3Method ggplot2::autoplot
autoplot.bngsa_uncertainty <- function(object, fit = NULL, top = NULL, ...) {
  plot.bngsa_uncertainty(object, fit, top, ...)
}
# nolint end

# The one statement from elicited(), and those that follow it.
from_the_answers_on <- function(uncertainty) {
  statements <- statements_of(uncertainty)
  at <- which(vapply(statements, `[[`, "", "kind") == "elicited")
  if (!length(at)) {
    has_prior <- any(lengths(lapply(statements, `[[`, "prior")) > 0)
    fail_input(
      "Only the answers in `elicited()` can be plotted, and this uncertainty is of another kind.",
      if (has_prior) "If the `prior` holds such answers, plot that by itself.",
      "To see what it does to a query, use `plot(bn_sobol(...), type = \"distribution\")`."
    )
  }
  if (length(at) > 1) {
    fail_input(
      sprintf("There are %d statements from `elicited()`, and a plot shows one.", length(at)),
      "Plot each by itself. To pool them, use `elicited(list(Ann = , Bob = ))` in place of `c()`."
    )
  }
  if (!any(is_filled(with_statement_columns(statements[[at]]$table)))) {
    fail_input("There is nothing to plot: the table has no answers.")
  }
  statements[at:length(statements)]
}

feedback_title <- function(weights, has_pool) {
  if (length(weights) > 1) {
    paste0("The answers of ", counted(length(weights), "expert"), if (has_pool) ", and their pool")
  } else {
    paste("The answers of", names(weights) %||% "the expert")
  }
}
