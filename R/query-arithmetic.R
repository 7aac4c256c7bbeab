# What R's functions do with a query: +, -, *, / and log() make a new one, and the rest refuse.
# nolint start: object_name_linter, object_usage_linter.

#' @export
Ops.bngsa_query <- function(e1, e2) {
  if (!.Generic %in% c("+", "-", "*", "/")) {
    fail_arithmetic(.Generic)
  }
  if (missing(e2)) {
    return(if (.Generic == "-") -1 * e1 else e1)
  }
  new_query(c(operand_steps(e1), operand_steps(e2), .Generic))
}

#' @export
Math.bngsa_query <- function(x, ...) {
  if (!.Generic %in% c("log", "log2", "log10")) {
    fail_arithmetic(.Generic)
  }
  natural <- new_query(c(operand_steps(x), "log"))
  if (.Generic == "log" && !...length()) {
    return(natural)
  }
  base <- switch(.Generic, log2 = 2, log10 = 10, ..1)
  check_number(base, function(x) x > 0 && x != 1, "a positive number other than 1")
  natural / log(base)
}

# The method of each generic function of `x` and `...` that a query does not take.
refuse_function <- function(x, ...) {
  fail_arithmetic(.Generic)
}

#' @export
Summary.bngsa_query <- function(..., na.rm) {
  fail_arithmetic(.Generic)
}

#' @export
Complex.bngsa_query <- function(z) {
  fail_arithmetic(.Generic)
}

#' @export
c.bngsa_query <- function(...) {
  fail_arithmetic(.Generic)
}

#' @export
rep.bngsa_query <- refuse_function

#' @export
mean.bngsa_query <- refuse_function

#' @export
diff.bngsa_query <- refuse_function

#' @export
cut.bngsa_query <- refuse_function

#' @export
as.double.bngsa_query <- refuse_function

#' @export
as.integer.bngsa_query <- refuse_function

#' @export
as.logical.bngsa_query <- refuse_function

#' @importFrom stats median quantile weighted.mean
#' @export
quantile.bngsa_query <- refuse_function

#' @export
median.bngsa_query <- function(x, na.rm, ...) {
  fail_arithmetic(.Generic)
}

#' @export
weighted.mean.bngsa_query <- function(x, w, ...) {
  fail_arithmetic(.Generic)
}

#' @export
xtfrm.bngsa_query <- function(x) {
  fail_arithmetic("sort")
}

# R wants the same method on both sides of an operator. operand_steps() then says what to do.
#' @export
Ops.bngsa_expected_value <- Ops.bngsa_query

#' @export
Math.bngsa_expected_value <- Math.bngsa_query

#' @export
Summary.bngsa_expected_value <- Summary.bngsa_query

# nolint end

fail_arithmetic <- function(word) {
  # These are reached through other functions, such as ifelse() and sd(), as often as by name.
  cause <- if (word == "rep" || startsWith(word, "as.")) {
    "A query is no number until it meets a network. It combines only with +, -, *, / and log()."
  } else {
    sprintf("Queries combine with +, -, *, / and log(), and not with `%s`.", word)
  }
  fail_input(
    cause,
    arithmetic_advice(word),
    "Other functions apply to the value from `bn_probability()`, or the draws from `bn_draws()`."
  )
}

arithmetic_advice <- function(word) {
  if (word %in% c("max", "min", "range", "sort")) {
    "To choose the best of several queries, give a list of them to `bn_decide()`."
  } else if (word %in% c("sum", "prod", "mean", "weighted.mean", "diff", "^")) {
    "Write it out, as in `(a + b) / 2` or `a * a`, or use `Reduce(\"+\", queries)` on a list."
  } else if (word == "c") {
    set_advice
  } else if (word %in% c("&", "|", "!", "all", "any")) {
    "For an event, write a formula, as in `~ A == \"x\" | B == \"y\"`."
  } else if (word %in% comparisons) {
    "To compare two queries, analyse their difference, or give them to `bn_decide()`."
  }
}

set_advice <- "For a set, write `list(a = one, b = other)`, or `c(set, list(b = other))`."

# c() looks for a method in its first item alone, and otherwise takes a later query apart.
check_not_spliced <- function(target) {
  if (!is.list(target) || is.object(target)) {
    return()
  }
  for (steps in target[grepl("(^|[.])steps$", rlang::names2(target))]) {
    if (rlang::is_bare_list(steps) && any(vapply(steps, is_stated_term, NA))) {
      fail_input("`target` holds a query that `c()` took apart.", set_advice)
    }
  }
}

is_stated_term <- function(step) {
  is.list(step) && "target" %in% names(step)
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
