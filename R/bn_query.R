#' Queries: events, interventions, contrasts and sets
#'
#' `bn_query()` makes one term: a target, given evidence, under an intervention. Terms and numbers
#' combine with `+`, `-`, `*`, `/` and `log()`, and the result goes wherever a `target` does. All
#' terms share the network's probabilities, so what is common to them cancels.
#'
#' @section Targets and evidence:
#' These forms serve here and in every function that takes `target` or `evidence`.
#'
#' | form | meaning |
#' |---|---|
#' | `c(A = "x", B = "y")` | Both hold. |
#' | `list(A = c("low", "mid"))` | Any of these levels. |
#' | `~ A == "x" & !(B %in% chosen)` | An event, with `==`, `!=`, `%in%`, `&`, `!` and the bar. |
#' | `c(age = 42)` | For levels from [cut()], the interval that holds the number. |
#' | `"A"`, as target | The whole node: all its levels. |
#' | [expected_value()], as target | The mean of a node whose levels have values. |
#' | `list(A = likelihood(...))`, as evidence | A [soft finding][likelihood], among others. |
#' | a data frame, as evidence | One case on each line, with `NA` for not observed. |
#'
#' Nodes and levels are matched as labels, never as positions. Another letter case or stray spaces
#' do if only one label fits. A formula is read, and not run: the left of each comparison names a
#' node, as `` `odd name` `` or `.data[[name]]` if need be, and the right is a value from the
#' formula's environment. A number is placed by the ends that the intervals' labels show.
#'
#' The indices of a whole node split the sum of its levels' variances. [bn_sensitivity()] and
#' [bn_curve()] take it as a set of queries, one for each level.
#'
#' @section Sets of queries:
#' A named list of targets, or several cases as evidence, gives one result with a first column
#' `query`. `res[res$query == "a", ]` is that query's ordinary result, `summary()` has a line for
#' each, and the plot is a heat map. A query that is impossible or has no variance gets a caveat,
#' and does not lose the others. [bn_draws()] gives all queries from the same draws.
#'
#' A list whose names are all nodes, and whose values are their levels, is one event. Wrap its
#' items in `bn_query()` to make it a set. A name is also the way to give a long query a title.
#'
#' @section Exact or sampled:
#' A weighted sum is exact wherever its terms are. Other arithmetic is sampled. A ratio can have
#' infinite variance, which gives a caveat: analyse its `log()` then.
#'
#' @param target,evidence See below. If `target` is a query, the rest is added to all its terms.
#' @param do Nodes to set by intervention, as in `c(A = "x")`. Their tables then have no part. The
#'   evidence is what is seen after the intervention.
#' @return An object to pass as `target`.
#' @export
#' @examples
#' smoker <- bn_query(c(dysp = "yes"), do = c(smoke = "yes"))
#' other <- bn_query(c(dysp = "yes"), do = c(smoke = "no"))
#' smoker - other
#' @examplesIf engine_status()$ready
#' bn_sobol(chest_clinic, smoker - other, uncertainty = error_factor(2))
#' bn_probability(chest_clinic, list(difference = smoker - other, ratio = smoker / other))
#' bn_probability(chest_clinic, "lung", ~ xray == "yes" | dysp == "yes")
bn_query <- function(target, evidence = NULL, do = NULL) {
  check_not_compared(environment())
  if (missing(target)) {
    fail_no_target("missing")
  }
  if (is.data.frame(evidence) && nrow(evidence) != 1) {
    fail_input(
      sprintf("A term takes one case as `evidence`, not %s.", counted(nrow(evidence), "line")),
      "Give the cases to the function that analyses the query."
    )
  }
  steps <- lapply(stated_steps(target), function(step) {
    if (is.list(step)) {
      step$evidence <- c(step$evidence, stated_evidence(evidence))
      step$do <- c(step$do, if (length(do)) list(do))
    }
    step
  })
  new_query(steps)
}

# The steps are in postfix order: a list for a term, a number, or the name of an operation.
new_query <- function(steps) {
  structure(list(steps = steps), class = "bngsa_query")
}

stated_steps <- function(target) {
  if (inherits(target, "bngsa_query")) {
    return(target$steps)
  }
  list(list(target = if (inherits(target, "formula")) parse_formula(target) else target))
}

#' @export
Ops.bngsa_query <- function(e1, e2) {
  word <- .Generic # nolint: object_usage_linter.
  if (!word %in% c("+", "-", "*", "/")) {
    fail_arithmetic(word)
  }
  if (missing(e2)) {
    return(if (word == "-") -1 * e1 else e1)
  }
  new_query(c(operand_steps(e1), operand_steps(e2), word))
}

#' @export
Math.bngsa_query <- function(x, ...) {
  word <- .Generic # nolint: object_usage_linter.
  if (!word %in% c("log", "log2", "log10")) {
    fail_arithmetic(word)
  }
  base <- switch(word, log2 = 2, log10 = 10, c(...))
  natural <- new_query(c(x$steps, "log"))
  if (is.null(base)) natural else natural / log(base)
}

fail_arithmetic <- function(word) {
  fail_input(
    sprintf("Queries combine with +, -, *, / and log(), and not with `%s`.", word),
    "For an event, write a formula, as in `~ A == \"x\" | B == \"y\"`."
  )
}

operand_steps <- function(x) {
  if (inherits(x, "bngsa_query")) {
    return(x$steps)
  }
  if (!is.numeric(x) || length(x) != 1 || !is.finite(x)) {
    fail_input(
      sprintf(
        "A query combines with another, or with one finite number, not %s.",
        describe_value(x)
      ),
      "Wrap a target in `bn_query()` first."
    )
  }
  list(as.double(x))
}

#' @export
print.bngsa_query <- function(x, ...) {
  write_wrapped(paste("Query:", describe_steps(x$steps, describe_stated_term)))
  invisible(x)
}
