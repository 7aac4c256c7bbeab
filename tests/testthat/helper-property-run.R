# A seeded property test. Each *combination* draws a network, a query, an uncertainty and a verb,
# runs them through the exported functions, and holds the result against a brute-force reference.
#
# To add a feature, add an entry to one of these lists:
#   network_features                            helper-property-network-features.R
#   event_forms, target_forms, condition_forms  helper-property-terms.R
#   query_forms, question_forms                 helper-property-queries.R
#   statement_forms, line_forms                 helper-property-statements.R, -elicited.R
#                                               and -learning.R
#   verb_checks                                 helper-property-verbs.R
#   table_edits, sheet_media                    helper-property-verbs-follow-ups.R, -sheet.R
# Functions whose names start with `ref_` are the reference.

# A combination ends in the first of these states that applies.
#   failed   the package and the reference disagree, or there was an unexpected error or warning
#   excused  a result had a precision caveat
#   beyond   a result needs more digits or draws than the reference has
#   held     figures were compared
#   refused  the package refused, and the reference agrees
trial_states <- c("failed", "excused", "beyond", "held", "refused")

# The most that a run may have of the states that show little. A run of a thousand had 1%, 1% and
# 11% of them.
most_state_shares <- c(excused = 0.04, beyond = 0.04, refused = 0.2)

# Gives the combination's `state`, any `fault`, its `code`, `features` and standardised `errors`.
run_combination <- function(number, seed) {
  withr::local_seed((seed * 100003 + number) %% .Machine$integer.max)
  # The verbs take turns, so that a short run has them all.
  turns <- rep(names(verb_checks), vapply(verb_checks, `[[`, 1, "turns"))
  verb <- turns[[1 + number %% length(turns)]]
  trial <- new.env()
  trial$session <- new.env(parent = globalenv())
  trial$code <- "library(bngsa)"
  fault <- tryCatch(
    {
      trial$net <- draw_net()
      trial$features <- trial$net$features
      for (call in fit_code(trial$net)) {
        run_or_fault(trial, call)
      }
      verb_checks[[verb]]$check(trial)
      NULL
    },
    property_fault = conditionMessage,
    error = function(error) {
      paste("The test itself stopped in", deparse(error$call)[[1]], conditionMessage(error))
    }
  )
  states <- c(if (!is.null(fault)) "failed", trial$states, "refused")
  list(
    number = number,
    seed = seed,
    verb = verb,
    state = intersect(trial_states, states)[[1]],
    fault = fault,
    code = trial$code,
    features = unique(trial$features),
    errors = trial$errors
  )
}

note_state <- function(trial, state) {
  trial$states <- union(trial$states, state)
}

fault <- function(...) {
  stop(errorCondition(paste(...), class = "property_fault"))
}

# Run a call as a user would, and keep its text. Gives its `value` or its `error`, and the kinds of
# its `warnings`. Any other warning than those `allowed` is a fault. A call that `draws` gets a seed
# of its own, so that the text repeats it, and what the test draws next does not depend on it.
run_code <- function(trial, call, allowed = NULL, draws = FALSE) {
  seeding <- if (draws) call("set.seed", sample.int(1e6, 1))
  withr::local_preserve_seed()
  eval(seeding)
  control <- c("keepNA", "keepInteger", "niceNames", "showAttributes", "digits17")
  text <- lapply(c(seeding, call), deparse, width.cutoff = 90, control = control)
  trial$code <- c(trial$code, unlist(text))
  warnings <- list()
  outcome <- withCallingHandlers(
    tryCatch(list(value = eval(call, trial$session)), error = function(error) list(error = error)),
    warning = function(warning) {
      warnings <<- c(warnings, list(warning))
      invokeRestart("muffleWarning")
    },
    message = function(message) invokeRestart("muffleMessage")
  )
  for (warning in warnings) {
    if (!inherits(warning, paste0("bngsa_warning_", c(allowed, trial$net$warnings)))) {
      fault("Unexpected", class(warning)[[1]], conditionMessage(warning))
    }
  }
  outcome$warnings <- sub("bngsa_warning_", "", vapply(warnings, function(x) class(x)[[1]], ""))
  outcome
}

run_or_fault <- function(trial, call, ...) {
  value_or_fault(run_code(trial, call, ...))
}

value_or_fault <- function(outcome) {
  if (!is.null(outcome$error)) {
    fault("Unexpected", class(outcome$error)[[1]], conditionMessage(outcome$error))
  }
  outcome$value
}

describe_combination <- function(outcome) {
  heading <- sprintf(
    "Combination %d (%s) %s. Repeat it with `make test-long SEED=%d COMBINATION=%d`.",
    outcome$number,
    outcome$verb,
    outcome$state,
    outcome$seed,
    outcome$number
  )
  remarks <- c(heading, paste("Features:", toString(outcome$features)), outcome$fault)
  paste(c(paste("#", unlist(strsplit(remarks, "\n"))), outcome$code), collapse = "\n")
}

# What is wrong with a run as a whole, in words. A count is too large if a run at the allowed share
# would reach it less than once in a hundred, and at half that share next to never.
pooled_faults <- function(outcomes) {
  counts <- count_states(outcomes)[names(most_state_shares)]
  most <- stats::qbinom(0.99, length(outcomes), most_state_shares)
  c(
    sprintf("%d combinations are %s, and %d may be.", counts, names(counts), most)[counts > most],
    calibration_faults(pooled_errors(outcomes))
  )
}

pooled_errors <- function(outcomes) {
  as.double(unlist(lapply(outcomes, `[[`, "errors")))
}

count_states <- function(outcomes) {
  c(table(factor(vapply(outcomes, `[[`, "", "state"), trial_states)))
}

# `errors` are independent, each in units of its standard error. Honest ones pass 2 one time in
# twenty, and pass 0.5 six times in ten. Those from 32 folds of skewed draws have somewhat heavier
# tails, and the package's allowances widen some.
calibration_faults <- function(errors) {
  count <- length(errors)
  far <- sum(abs(errors) > 2)
  not_near <- sum(abs(errors) > 0.5)
  c(
    if (far > stats::qbinom(0.9999, count, 0.07)) {
      sprintf("Standard errors are too small: %d of %d figures miss by over two.", far, count)
    },
    if (not_near < stats::qbinom(0.0001, count, 0.45)) {
      sprintf("Standard errors are too large: %d of %d figures miss by over half.", not_near, count)
    }
  )
}
