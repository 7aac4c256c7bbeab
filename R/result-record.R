# The record is the attribute in which a result keeps what was asked and found. Its fields are
# listed in docs/development.md. Raise the version when they change, and add a step to upgrade.
format_version <- 2L

result_record <- function(x) {
  record <- attr(x, "bngsa", exact = TRUE)
  if (isTRUE(record$format_version > format_version)) {
    fail_input(
      "This result was saved by a later version of bngsa.",
      "Update the package, or take its table with `as.data.frame()`."
    )
  }
  if (identical(record$format_version, 1L)) upgrade_from_1(record) else record
}

upgrade_from_1 <- function(record) {
  old <- record$model
  record$model <- NULL
  target <- if (record$kind == "admissible") list(whole = old$target$node) else old$target
  term <- list(
    target = target,
    evidence = Filter(function(x) length(x$node), list(old$evidence)),
    do = no_event
  )
  record$question <- c(
    old[setdiff(names(old), c("target", "evidence"))],
    list(query = list(steps = list(term)))
  )
  if (!is.null(record$question$uncertainty)) {
    record$question$uncertainty <- upgrade_uncertainty(record$question)
  }
  record$caveats <- lapply(caveats_of_format_1(record), word_caveat, record$question)
  record$missing <- NULL
  record$format_version <- 2L
  record
}

upgrade_uncertainty <- function(question) {
  old <- question$uncertainty
  fields <- rlang::set_names(old$fields[-1], function(x) sub("^u_", "", x))
  none <- numeric(length(question$network$nodes))
  fields <- switch(
    old$fields$uncertainty,
    beta = fields,
    dirichlet = list(values = fields$ess, nodes = fields$node),
    posterior = c(
      fields,
      list(
        nodes = seq_along(none) - 1L,
        fixed = integer(),
        dropped = none,
        filled = none,
        bias = none
      )
    ),
    elicited = with_statement_columns(fields[names(fields) != "line"])
  )
  statement <- list(kind = old$fields$uncertainty, fields = fields, lines = old$lines)
  list(description = old$description, statements = list(statement))
}

caveats_of_format_1 <- function(record) {
  details <- record$details
  worst <- details$skipped_most_sensitive + 1L
  tolerance <- record$settings$tolerance %||% NA_real_
  Filter(
    length,
    list(
      if (length(record$missing$node)) c(code = "missing_rows", record$missing),
      if (length(worst)) c(code = "skipped", leads = TRUE, lapply(record$skipped, `[`, worst)),
      if (identical(details$converged, 0L)) {
        c(code = "not_converged", tolerance = tolerance, details)
      },
      if (length(details$rounding_error)) list(code = "rounding", error = details$rounding_error)
    )
  )
}
