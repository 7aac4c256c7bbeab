#' Uncertainty stated line by line, as by an expert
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
#' the same as none.
#'
#' The rest of an entry's row covaries proportionally, so a row can have only one uncertain entry.
#' Two lines that say the same, as of both levels of a row of two, count once.
#'
#' @section Spreadsheets:
#' A file may be an Excel workbook, or text with commas, semicolons or tabs, in UTF-8, UTF-16 or a
#' legacy code page. Titles above the header, empty lines, decimal commas and `%` are understood.
#' Headers may be in any case, and `min`, `max`, `mode` and `most likely` will do. What could mean
#' two things is an error that names the line: as the file counts them, or for a data frame from 1
#' below the header. Text files need the package readr, and workbooks readxl and xml2.
#'
#' @param table A data frame, or the path of a file. Columns other than those above are ignored.
#' @inherit beta_entries return
#' @family uncertainties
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
elicited <- function(table) {
  sheet <- read_sheet(table)
  lines <- check_statements(sheet$lines)
  new_uncertainty(
    "elicited",
    paste("as elicited on", counted(sum(is_filled(lines)), "line")),
    table = lines,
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
is_filled <- function(lines) {
  rowSums(!is.na(lines[setdiff(statement_columns, "confidence")])) > 0
}

# Give the lines with each `confidence` as a probability under 1, or NA.
check_statements <- function(lines) {
  check <- function(...) check_lines(lines$place, ...)
  lines$confidence[!is_filled(lines)] <- NA
  has <- lapply(lines[statement_columns], Negate(is.na))
  ranged <- has$lower | has$upper | has$best | has$confidence
  ways <- cbind(has$sd | has$mean, ranged, has$shape1 | has$shape2, has$ess, has$error_factor)
  check(
    rowSums(ways) > 1,
    "states its uncertainty in more than one way",
    "Fill `lower` and `upper`, with or without `best` and `confidence`; or else one of",
    "`sd`, with or without `mean`; `shape1` and `shape2`; `ess`; and `error_factor`."
  )
  check(ranged & !(has$lower & has$upper), "needs both `lower` and `upper`")
  check(has$shape1 != has$shape2, "needs both `shape1` and `shape2`")
  check(has$mean & !has$sd, "has a `mean`, and needs an `sd` as well")
  for (name in c("sd", "shape1", "shape2", "ess")) {
    check_column(lines, name, lines[[name]] > 0, "be positive")
  }
  check_column(lines, "mean", lines$mean > 0 & lines$mean < 1, "lie between 0 and 1")
  check_column(
    lines,
    "error_factor",
    valid_factor(lines$error_factor),
    "be over 1, up to a million"
  )
  lines$confidence <- read_confidence(lines)
  check_ranges(lines)
  lines
}

check_column <- function(lines, name, valid, wanted, ...) {
  fault <- sprintf("has %s for `%s`, which must %s", as_label(lines[[name]]), name, wanted)
  check_lines(lines$place, !valid, fault, ...)
}

# A number from 1 to 20 is more likely a grade on some scale than a percentage.
read_confidence <- function(lines) {
  x <- lines$confidence
  check_column(
    lines,
    "confidence",
    x > 0 & x <= 1 | x >= 20 & x <= 100,
    "be the chance that the range holds the true value",
    "Write it as 0.8, 80 or 80%."
  )
  x <- ifelse(x > 1, x / 100, x)
  as.double(replace(x, x == 1, NA))
}

check_ranges <- function(lines) {
  check <- function(...) check_lines(lines$place, ...)
  bounds <- sprintf("has `lower` %s and `upper` %s", as_label(lines$lower), as_label(lines$upper))
  check(lines$lower >= lines$upper, bounds, "`lower` must be below `upper`. Are they swapped?")
  check(
    lines$lower < 0 | lines$upper > 1,
    bounds,
    "Both must lie between 0 and 1. Write percentages with a % sign."
  )
  inside <- lines$best >= lines$lower & lines$best <= lines$upper
  check_column(lines, "best", inside, "lie between `lower` and `upper`")
  interval <- !is.na(lines$confidence)
  check(
    interval & (lines$best == lines$lower | lines$best == lines$upper),
    "has a `best` that equals a bound",
    "With a `confidence`, `best` is the median. Move it inside, or leave `confidence` empty."
  )
  # A Beta has two shapes, so it takes two quantiles. A bound at 0 or 1 is none.
  quantiles <- cbind(lines$lower > 0, lines$upper < 1, !is.na(lines$best))
  check(
    interval & rowSums(quantiles) < 2,
    paste(bounds, "with a `confidence`"),
    "No value lies beyond 0 or 1. Narrow the range, add `best`, or leave `confidence` empty."
  )
  check(
    lines$median & !interval,
    "has a median, but no `confidence` under 100%",
    "Add one, or call the column `best` if it is the most likely value."
  )
}
