#' Uncertainty stated line by line, by one expert or several
#'
#' Each line of `table` makes one entry, or one whole row, uncertain. [bn_sheet()] writes such a
#' table for experts to fill in. Blank lines, and all other rows, are left to
#' [other statements][c.bngsa_uncertainty], or else are certain.
#'
#' A line names its entry by `node`, `level`, and `row` or `parents`, as in the results of
#' [bn_sensitivity()], whose lines are valid here. It then fills one of:
#'
#' | columns | the entry is |
#' |---|---|
#' | `lower`, `upper` | uniform between the two |
#' | `lower`, `best`, `upper` | PERT: a Beta between the two, with its peak at `best` |
#' | `lower`, `upper`, `confidence` | the Beta that has this central interval |
#' | the same, and `best` | the Beta that is nearest to this interval and to `best` as its median |
#' | `sd`, with or without `mean` | Beta, by default with its value in the network as mean |
#' | `shape1`, `shape2` | Beta with these shapes |
#' | `ess` | part of a row as in [dirichlet_rows()]; `level` may be empty |
#' | `error_factor` | part of a row as in [error_factor()]; `level` may be empty |
#'
#' PERT's shapes are `1 + 4 * (best - lower) / (upper - lower)` and its mirror. "Nearest" is by
#' least squares on the probabilities. A `confidence` of 0.8 may be written 80 or 80%, and 100% is
#' the same as none. An `ess` of `Inf`, or an `error_factor` of 1, makes the row certain. Two lines
#' that say the same, as of both levels of a row of two, count once.
#'
#' @section The rest of a row:
#' In `c(elicited(table), u)`, the levels that were not asked about share what is left as `u` says,
#' independently of the answer.
#'
#' | `u` | their shares |
#' |---|---|
#' | [dirichlet_rows()], [equivalent_sample()] | are Dirichlet, with those levels' own shapes |
#' | [data_posterior()] | follow their posterior |
#' | [error_factor()] | have the same factor |
#' | [beta_entries()], or none | stay as in the network: only the answer is uncertain |
#'
#' A later `elicited()` adds nothing to the row. Where the shares vary, the whole row is one input.
#' Its label then has no level, and `level`, `value` and `sd` are those of the entry that was asked
#' about. `method = "tt"` takes only rows in which one entry moves.
#'
#' An answer that repeats a Dirichlet changes nothing. Under an error factor, an entry is not quite
#' independent of the other levels' shares, so repeating it moves the query's standard deviation:
#' usually by under 2%, but by over 10% if one row with uneven shares carries all the variance.
#'
#' @section Several levels of a row:
#' One expert's lines on several levels give the Dirichlet with their means `m`, and with
#' `ess + 1 = sum(m * (1 - m)) / sum(variances)`. Levels that were not answered share what the means
#' leave, as above, and it is an error if nothing is left. If there are none, or all are 0 in the
#' network, the means are rescaled to sum to 1.
#'
#' There is a caveat if that sum was off by over 0.1. One `ess` cannot suit every answer, so another
#' caveat names a level whose standard deviation is halved or doubled, or whose mean moves by two.
#'
#' @section Several experts:
#' Give a table with a column `expert`, a list of tables or paths that is named by expert, or a
#' workbook with a worksheet for each. Each row is then the mixture, or *linear pool*, of those who
#' answered it, with their `weights` rescaled to sum to 1. They may use different forms, and answer
#' about different levels. `summary()$experts` gives the query's mean under each expert alone.
#'
#' A pool's spread holds the disagreement on its row. But each row is mixed on its own, so it
#' averages out if one expert leans the same way on many rows. [bn_sobol()] and [bn_decide()]
#' therefore take the query at each expert's means, on the rows that they share. There is a caveat
#' if the variance between those values is over 1.25 times the pool's, and over 4 times what the
#' experts' own ranges give, from where their 95% intervals for the query no longer overlap.
#'
#' @section Spreadsheets:
#' A file may be an Excel workbook, or text with commas, semicolons or tabs, in UTF-8, UTF-16 or a
#' legacy code page. Titles above the header, empty lines, decimal commas and `%` are understood.
#' Headers may be in any case, and `min`, `max`, `mode` and `most likely` will do. What could mean
#' two things is an error that names the line: as the file counts them, or for a data frame from 1
#' below the header. One error lists all faulty cells. Text files need the package readr, and
#' workbooks readxl and xml2.
#'
#' Of a workbook, the visible worksheets that hold answers are read, and the result names them.
#' Answers in hidden rows or columns are used, with a message. A cell that shows `20%` is 0.2 under
#' any header, and a formula that was never calculated is an error. Give the path, since a data
#' frame has lost all that, and prefer `.xlsx`: of an old `.xls` file, only the values are read.
#'
#' @param table A data frame, the path of a file, or a list of those that is named by expert.
#'   Columns other than those above are ignored.
#' @param weights A number for each expert, by name; equal by default. A weight of 0 leaves an
#'   expert out of the pool, as if their lines were blank.
#' @param sheet The names or the numbers of the worksheets to read, which may be hidden. In a list,
#'   it applies to every workbook.
#' @inherit beta_entries return
#' @family uncertainties
#' @seealso [plot.bngsa_uncertainty()] shows each expert's law and the pool, for feedback.
#' @export
#' @examplesIf engine_status()$ready
#' ranges <- data.frame(
#'   node = c("smoke", "bronc", "lung"),
#'   level = "yes",
#'   parents = c("", "smoke = yes", "smoke = yes"),
#'   lower = c(0.2, 0.45, 0.05),
#'   best = c(0.45, 0.6, 0.1),
#'   upper = c(0.6, 0.7, 0.2)
#' )
#' bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = elicited(ranges))
#'
#' second <- data.frame(node = "smoke", level = "no", mean = 0.45, sd = 0.05)
#' pool <- elicited(list(Ann = ranges, Bob = second), weights = c(Ann = 2, Bob = 1))
#' res <- bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = c(pool, error_factor(2)))
#' summary(res)$experts
elicited <- function(table, weights = NULL, sheet = NULL) {
  if (missing(table)) {
    fail_no_table("missing")
  }
  sheets <- read_expert_sheets(table, sheet, by_worksheet = !is.null(weights))
  sheets <- with_checked_lines(sheets)
  if (is.null(sheets[[1]]$lines$expert)) {
    return(elicited_from_one(sheets[[1]], weights))
  }
  # `table` has every line with its `expert`, and the number of its table among the `sheets`.
  lines <- joined_lines(sheets)
  weights <- expert_weights(weights, unique(lines$expert[!is.na(lines$expert)]))
  is_used <- is_filled(lines) & weights[match(lines$expert, names(weights))] > 0
  new_uncertainty(
    "elicited",
    paste("as elicited on", counted(sum(is_used), "line"), describe_experts(weights)),
    table = lines,
    weights = weights,
    sheets = lapply(sheets, `[`, c("source", "legacy", "unread"))
  )
}

elicited_from_one <- function(sheet, weights) {
  if (!is.null(weights)) {
    fail_input(
      sprintf("`weights` is for experts, but %s names none.", sheet_name(sheet$source)),
      "Add a column `expert`, or give a named list with a table for each."
    )
  }
  origin <- if (is_worksheet_source(sheet$source)) paste(" of", sheet_name(sheet$source))
  new_uncertainty(
    "elicited",
    paste0("as elicited on ", counted(sum(is_filled(sheet$lines)), "line"), origin),
    table = sheet$lines,
    source = sheet$source,
    legacy = sheet$legacy,
    unread = sheet$unread
  )
}

statement_columns <- c(
  "mean",
  "sd",
  "lower",
  "best",
  "upper",
  "confidence",
  "shape1",
  "shape2",
  "ess",
  "error_factor"
)

with_statement_columns <- function(lines) {
  lines[setdiff(statement_columns, names(lines))] <- list(rep(NA_real_, length(lines$node)))
  lines
}

# A confidence alone says nothing: it may have been filled in down the sheet beforehand.
answer_columns <- function() {
  setdiff(statement_columns, "confidence")
}

is_filled <- function(lines) {
  rowSums(!is.na(lines[answer_columns()])) > 0
}

# Give the `sheets` with each `confidence` as a probability under 1, or NA. One error lists the
# faults of them all.
with_checked_lines <- function(sheets) {
  faults <- NULL
  for (number in seq_along(sheets)) {
    lines <- sheets[[number]]$lines
    lines$confidence[!is_filled(lines)] <- NA
    of_sheet <- statement_faults(lines, sheets[[number]]$faults)
    faults <- rbind(faults, cbind(of_sheet, sheet = rep(number, nrow(of_sheet))))
    sheets[[number]]$lines$confidence <- as_chance(lines$confidence)
  }
  check_faults(faults)
  sheets
}

# `unreadable` are the faults of the cells that hold no number, which are listed with the others.
statement_faults <- function(lines, unreadable) {
  of_cells <- rbind(unreadable, nameless_faults(lines), cell_faults(lines))
  # One fault between the cells of a line brings others with it, and so does an unreadable cell.
  of_lines <- way_faults(lines)
  lines$confidence <- as_chance(lines$confidence)
  of_lines <- rbind(of_lines, range_faults(lines))
  is_cause <- !duplicated(of_lines$line) & !of_lines$line %in% unreadable$line
  rbind(of_cells, of_lines[is_cause, ])
}

cell_faults <- function(lines) {
  positive <- lapply(c("sd", "shape1", "shape2", "ess"), function(name) {
    column_faults(lines, name, lines[[name]] > 0, "be positive")
  })
  confidence <- lines$confidence
  rbind(
    do.call(rbind, positive),
    column_faults(lines, "mean", lines$mean > 0 & lines$mean < 1, "lie between 0 and 1"),
    column_faults(
      lines,
      "error_factor",
      valid_factor(lines$error_factor) | lines$error_factor == 1,
      "lie between 1 and a million"
    ),
    # A number from 1 to 20 is more likely a grade on some scale than a percentage.
    column_faults(
      lines,
      "confidence",
      confidence > 0 & confidence <= 1 | confidence >= 20 & confidence <= 100,
      "be the chance that the range holds the true value",
      "Write it as 0.8, 80 or 80%."
    )
  )
}

column_faults <- function(lines, name, valid, wanted, ...) {
  fault <- sprintf("has %s for `%s`, which must %s", as_label(lines[[name]]), name, wanted)
  line_faults(lines, !valid, fault, ...)
}

# Lines that fill in too many columns, or too few.
way_faults <- function(lines) {
  faults <- function(...) line_faults(lines, ...)
  has <- lapply(lines[statement_columns], Negate(is.na))
  ranged <- has$lower | has$upper | has$best | has$confidence
  ways <- cbind(has$sd | has$mean, ranged, has$shape1 | has$shape2, has$ess, has$error_factor)
  rbind(
    faults(
      rowSums(ways) > 1,
      "states its uncertainty in more than one way",
      "Fill `lower` and `upper`, with or without `best` and `confidence`; or else one of",
      "`sd`, with or without `mean`; `shape1` and `shape2`; `ess`; and `error_factor`."
    ),
    faults(ranged & !(has$lower & has$upper), "needs both `lower` and `upper`"),
    faults(has$shape1 != has$shape2, "needs both `shape1` and `shape2`"),
    faults(has$mean & !has$sd, "has a `mean`, and needs an `sd` as well")
  )
}

as_chance <- function(confidence) {
  chance <- ifelse(confidence > 1, confidence / 100, confidence)
  as.double(replace(chance, chance == 1, NA))
}

range_faults <- function(lines) {
  faults <- function(...) line_faults(lines, ...)
  bounds <- sprintf("has `lower` %s and `upper` %s", as_label(lines$lower), as_label(lines$upper))
  inside <- lines$best >= lines$lower & lines$best <= lines$upper
  interval <- !is.na(lines$confidence)
  # A Beta has two shapes, so it takes two quantiles. A bound at 0 or 1 is none.
  quantiles <- cbind(lines$lower > 0, lines$upper < 1, !is.na(lines$best))
  rbind(
    faults(lines$lower >= lines$upper, bounds, "`lower` must be below `upper`. Are they swapped?"),
    faults(
      lines$lower < 0 | lines$upper > 1,
      bounds,
      "Both must lie between 0 and 1. Write percentages with a % sign."
    ),
    column_faults(lines, "best", inside, "lie between `lower` and `upper`"),
    faults(
      interval & (lines$best == lines$lower | lines$best == lines$upper),
      "has a `best` that equals a bound",
      "With a `confidence`, `best` is the median. Move it inside, or leave `confidence` empty."
    ),
    faults(
      interval & rowSums(quantiles) < 2,
      paste(bounds, "with a `confidence`"),
      "No value lies beyond 0 or 1. Narrow the range, add `best`, or leave `confidence` empty."
    ),
    faults(
      lines$median & !interval,
      "has a median, but no `confidence` under 100%",
      "Add one, or call the column `best` if it is the most likely value."
    )
  )
}
