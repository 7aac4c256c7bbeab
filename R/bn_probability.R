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
  replies <- ask(
    "probability",
    question,
    control,
    cases = if (!is.null(cases)) as.integer(unlist(cases$codes)),
    case_nodes = cases$nodes - 1L,
    count = length(cases$names)
  )
  sorted <- if (is_set(question)) {
    sort_replies(replies, question)
  } else {
    list(replies = list(query = replies))
  }
  caveats <- lapply(sorted$replies, reply_caveats, question)
  queries <- unname(queries_of(question))
  replies <- if (is_set(question)) replies else list(replies)
  problems <- c(
    sorted$problems,
    if (!is.null(cases)) unlist(Map(case_problems, queries, replies, list(cases)))
  )
  warn_caveats(set_caveats(caveats, problems))
  unlist(Map(queries, replies, f = function(query, reply) {
    levels <- output_levels(query, question$network)
    names <- if (is.null(cases)) query$name else case_names(query, cases)
    values <- if (is.null(reply$error)) {
      reply$columns$value %||% reply$details$probability
    } else {
      NA_real_
    }
    values <- rep_len(
      replace(values, is.nan(values), NA),
      max(1, length(names)) * max(1, length(levels))
    )
    both <- if (length(names) && length(levels)) {
      paste0(rep(names, each = length(levels)), ".", levels)
    }
    stats::setNames(values, both %||% names %||% levels)
  }))
}

case_problems <- function(query, reply, cases) {
  lines <- lapply(reply$details[c("impossible", "undefined")], function(x) x + 1L)
  reasons <- c("The evidence is impossible.", "The query divides by 0, or has no logarithm.")
  stats::setNames(rep(reasons, lengths(lines)), case_names(query, cases)[unlist(lines)])
}
