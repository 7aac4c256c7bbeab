# Bring the record of a saved result up to date, one format at a time. Each step spells out the
# names that its format had, since the rest of the package knows only the current ones.
upgrade_record <- function(record) {
  if (record$format_version == 1L) {
    with_caveats_of_format_1(upgrade_from_2(upgrade_from_1(record)))
  } else {
    upgrade_from_2(record)
  }
}

# Format 1 had a `model`, with one target, one event as evidence, and one statement.
upgrade_from_1 <- function(record) {
  model <- record$model
  record$model <- NULL
  target <- if (record$kind == "admissible") list(whole = model$target$node) else model$target
  term <- list(
    target = target,
    evidence = Filter(function(x) length(x$node), list(model$evidence)),
    do = no_event
  )
  record$question <- c(
    model[setdiff(names(model), c("target", "evidence"))],
    list(query = list(steps = list(term)))
  )
  if (!is.null(record$question$uncertainty)) {
    record$question$uncertainty <- uncertainty_from_1(record$question)
  }
  record$format_version <- 2L
  record
}

uncertainty_from_1 <- function(question) {
  old <- question$uncertainty
  fields <- rlang::set_names(old$fields[-1], function(x) sub("^u_", "", x))
  zeros <- numeric(length(question$network$nodes))
  all_nodes_from_0 <- seq(0L, along.with = zeros)
  fields <- switch(
    old$fields$uncertainty,
    beta = fields,
    dirichlet = list(values = fields$ess, nodes = fields$node),
    posterior = c(
      fields,
      list(
        nodes = all_nodes_from_0,
        fixed = integer(),
        dropped = zeros,
        filled = zeros,
        bias = zeros
      )
    ),
    elicited = with_statement_columns(fields[names(fields) != "line"])
  )
  statement <- list(kind = old$fields$uncertainty, fields = fields, lines = old$lines)
  list(description = old$description, statements = list(statement))
}

# Format 1 kept the facts behind its caveats, and not their words. They are worded last, since the
# wordings read the current format.
with_caveats_of_format_1 <- function(record) {
  details <- record$details
  worst_skipped <- counted_from_1(details$skipped_most_sensitive)
  missing_rows <- lapply(record$missing, counted_from_1)
  facts <- list(
    if (length(missing_rows$node)) c(code = "missing_rows", missing_rows),
    if (length(worst_skipped)) {
      c(code = "skipped", leads = TRUE, lapply(record$skipped, `[`, worst_skipped))
    },
    if (isFALSE(details$converged)) {
      c(code = "not_converged", tolerance = record$settings$tolerance %||% NA_real_, details)
    },
    if (length(details$rounding_error)) list(code = "rounding", error = details$rounding_error)
  )
  record$caveats <- lapply(Filter(length, facts), word_caveat, record$question)
  record$missing <- NULL
  record
}

# Format 2 kept positions from 0, with -1 for none, flags as 0 and 1, and reasons as numbers. A
# set's `members` are records too, without a `question`.
upgrade_from_2 <- function(record) {
  record <- change_fields(record, "question", question_from_2)
  record <- change_fields(record, c("details", "nodes", "skipped"), figures_from_2)
  record <- change_fields(record, "members", function(members) lapply(members, upgrade_from_2))
  record$format_version <- 3L
  record
}

question_from_2 <- function(question) {
  question$network <- change_fields(question$network, "source", counted_from_1)
  change_fields(question, "uncertainty", function(uncertainty) {
    uncertainty$statements <- lapply(uncertainty$statements, function(statement) {
      positions <- c("nodes", "fixed", "node", "row", "level")
      statement$fields <- change_fields(statement$fields, positions, counted_from_1)
      if (statement$kind == "posterior") {
        statement$fields$shifted <- integer()
      }
      statement
    })
    uncertainty
  })
}

figures_from_2 <- function(figures) {
  flags <- c("whole_row", "converged", "heavy_tail", "linear", "tied", "by_indices", "by_moments")
  reasons <- c("insensitive", "too_extreme", "certain", "irrelevant", "fixed")
  figures <- change_fields(figures, c("node", "row", "level", "best"), counted_from_1)
  figures <- change_fields(figures, flags, as.logical)
  change_fields(figures, "reason", function(numbers) reasons[counted_from_1(numbers)])
}

counted_from_1 <- function(from_0) {
  replace(as.integer(from_0) + 1L, from_0 < 0, NA)
}

# Apply `change` to those of the `fields` that the list `x` has, and that are not NULL.
change_fields <- function(x, fields, change) {
  for (field in fields[fields %in% names(x)]) {
    if (!is.null(x[[field]])) {
      x[[field]] <- change(x[[field]])
    }
  }
  x
}
