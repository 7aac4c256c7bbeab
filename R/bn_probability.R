#' The exact value of a query
#'
#' @inheritParams bn_sobol
#' @return A number: the probability of the target given the evidence, its expected value, or the
#'   value of an expression. A whole node gives a vector named by level, and a set of queries or of
#'   cases one named by query; both together give names such as `"a.yes"`. In a set, a query without
#'   a value is `NA`, with a warning.
#' @export
#' @examplesIf engine_status()$ready
#' bn_probability(chest_clinic, c(lung = "yes"), evidence = c(dysp = "yes", xray = "yes"))
#' bn_probability(chest_clinic, ~ lung == "yes" | bronc == "yes")
#' bn_probability(chest_clinic, "lung")
#'
#' patients <- data.frame(xray = c("yes", "no", NA), dysp = "yes")
#' bn_probability(chest_clinic, c(lung = "yes"), patients)
bn_probability <- function(fit, target, evidence = NULL, control = bn_control()) {
  question <- read_question(fit, target, evidence, keep_cases = TRUE)
  cases <- question$cases
  replies <- ask_members("probability", question, control, cases = case_fields(cases))
  members <- unname(question_members(question))
  sorted <- sort_replies(replies, members)
  problems <- c(
    sorted$problems,
    if (!is.null(cases)) unlist(Map(case_problems, members, replies, list(cases)))
  )
  warn_caveats(set_caveats(Map(reply_caveats, sorted$replies, sorted$members), problems))
  unlist(Map(named_values, members, replies, list(cases)))
}

case_fields <- function(cases) {
  if (!is.null(cases)) {
    list(
      count = length(cases$names),
      nodes = cases$nodes,
      levels = as.integer(unlist(cases$levels))
    )
  }
}

# A member's value for each case and level, with NA where it has none.
named_values <- function(member, reply, cases) {
  levels <- output_levels(member$query, member$network)
  names <- if (is.null(cases)) member$query$name else case_names(member$query, cases)
  values <- if (is.null(reply$error)) {
    reply$columns$value %||% reply$details$probability
  } else {
    NA_real_
  }
  count <- max(1, length(names)) * max(1, length(levels))
  values <- rep_len(replace(values, is.nan(values), NA), count)
  both <- if (length(names) && length(levels)) {
    paste0(rep(names, each = length(levels)), ".", levels)
  }
  stats::setNames(values, both %||% names %||% levels)
}

case_problems <- function(member, reply, cases) {
  lines <- reply$details[c("impossible", "undefined")]
  reasons <- c("The evidence is impossible.", "The query divides by 0, or has no logarithm.")
  stats::setNames(rep(reasons, lengths(lines)), case_names(member$query, cases)[unlist(lines)])
}
