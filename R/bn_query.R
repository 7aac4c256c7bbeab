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
#' | `~ A == "x" & !(B %in% chosen)` | An event. `!=`, `xor()` and the bar work too. |
#' | `~ risk >= "mid"`, `~ age < 65` | The levels on one side of a level or a number. |
#' | `c(age = 42)` | For levels that are ranges, the one that holds the number. |
#' | `"A"`, as target | The whole node: all its levels. |
#' | [expected_value()], as target | The mean of a node whose levels have values. |
#' | `list(A = likelihood(...))`, as evidence | A [soft finding][likelihood], among others. |
#' | a data frame, as evidence | One case on each line, with `NA` for not observed. |
#'
#' Nodes and levels are matched as labels, never as positions. Another letter case or stray spaces
#' do if only one label fits. A formula is read, and not run: one side of each comparison names a
#' node, as `` `odd name` `` or `.data[[name]]` if need be, and the other is a value from the
#' formula's environment.
#'
#' The indices of a whole node split the sum of its levels' variances. [bn_sensitivity()] and
#' [bn_curve()] take it as a set of queries, one for each level.
#'
#' @section Numbers and inequalities:
#' A number that is a label means that level. Any other is placed among labels such as `(0,50]`,
#' `0 to 50`, `65-74`, `<5`, `12+` and `75 and over`, in the unit that they show: 45 for 45%. This
#' holds for `do` and for columns of cases too. A number that two labels hold, such as 50 for
#' `0 to 50` and `50 to 100`, or that none does, is an error. So is 0 beside a level like `None`.
#'
#' `<`, `<=`, `>` and `>=` compare with a level only if the node was fitted to an [ordered()]
#' factor, and then by that order, as in `bnlearn::cpquery()`. They compare with a number if all
#' levels are numbers or ranges, and the number cuts none of them in two. So `age >= 75` and
#' `age > 74` both part `65-74` from `75-84`, while `age > 75` is an error. Labels such as `0 to 50`
#' and `50 to 100` do not say which holds 50, and all four signs cut between them.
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
#' infinite variance, which gives a caveat: analyse its `log()` then. Any other function of a
#' query, such as `max()`, is an error: apply it to the draws from [bn_draws()].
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
print.bngsa_query <- function(x, ...) {
  write_wrapped(paste("Query:", describe_steps(x$steps, describe_stated_term)))
  invisible(x)
}
