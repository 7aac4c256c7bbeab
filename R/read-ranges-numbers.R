# Numbers that are given for a node whose levels are ranges. read_ranges() reads the levels.

# The level that holds each of `values`, or NA where none does, or several.
place_numbers <- function(values, ranges, levels) {
  holders <- range_holders(values_as_numbers(values), ranges)
  placed <- rowSums(holders) == 1 & !may_be_date(values, levels)
  ifelse(placed, max.col(holders, "first"), NA_integer_)
}

# By way of text, so that arithmetic such as 3 * 0.1 meets the end that a label writes as 0.3.
values_as_numbers <- function(values) {
  text <- as_label(values)
  if (is.numeric(values)) as.numeric(text) else text_as_numbers(text)
}

# A logical matrix of the levels (columns) that may hold each number (rows). An end counts unless
# it is open, so both "0 to 50" and "50 to 100" hold 50.
range_holders <- function(x, ranges) {
  lower <- ranges$lower
  upper <- ranges$upper
  if (ranges$rounded) {
    lower <- lower - rounding_slack(lower, ranges$lower_end == "closed" & lower == min(lower))
    upper <- upper + rounding_slack(upper, ranges$upper_end == "closed" & upper == max(upper))
  }
  holders <- matrix(FALSE, length(x), length(lower))
  for (level in which(!is.na(lower))) {
    above <- if (ranges$lower_end[[level]] == "open") x > lower[[level]] else x >= lower[[level]]
    below <- if (ranges$upper_end[[level]] == "open") x < upper[[level]] else x <= upper[[level]]
    holders[, level] <- above & below & !is.na(x)
  }
  # A level such as "None" or "Never" may stand for 0.
  holders[which(x == 0), is.na(lower)] <- TRUE
  # A level that is the number itself wins, as "0" does beside "0-800".
  is_point <- (ranges$lower == ranges$upper) %in% TRUE
  holders[x %in% ranges$lower[is_point], !is_point] <- FALSE
  holders
}

# A closed outer end from cut() is usually the least or the greatest value, rounded to three digits.
rounding_slack <- function(ends, outer) {
  ifelse(outer & is.finite(ends), 0.5 * 10^(floor(log10(abs(ends))) - 2), 0)
}

# A spreadsheet takes the label "5-12" for a date, and may hand it back as a count of days. The
# column's other labels make it text.
may_be_date <- function(values, levels) {
  if (is.numeric(values) || !any(grepl("^[1-3]?[0-9] ?- ?[1-3]?[0-9]$", levels))) {
    return(logical(length(values)))
  }
  days <- as.numeric(as.Date(c("2000-01-01", "2100-01-01")) - as.Date("1899-12-30"))
  label_as_number(as_label(values)) %in% seq(days[[1]], days[[2]])
}

# Say why a `value` found no level, if it is a number and the levels have digits.
explain_unplaced <- function(value, levels) {
  is_number <- is.numeric(value) || !is.na(label_as_number(as_label(value)))
  if (!is_number || is.na(value) || !any(grepl("[0-9]", levels))) {
    return(NULL)
  }
  ranges <- read_ranges(levels)
  if (is.null(ranges)) {
    return(paste(unread_ranges, "Give the level's label."))
  }
  number <- values_as_numbers(value)
  holders <- levels[range_holders(number, ranges)]
  cause <- if (is.na(number)) {
    "Its comma may be decimal, or part thousands."
  } else if (may_be_date(value, levels)) {
    "It may be a label that a spreadsheet turned into a date."
  } else if (length(holders)) {
    sprintf("It could belong to any of %s.", enumerate(quoted(holders)))
  } else {
    "No level holds that number."
  }
  paste(cause, "Give the level's label.")
}

unread_ranges <- paste(
  "A number is placed only if the labels are plain numbers or ranges in one unit,",
  "such as \"<5\", \"5 to 12\" and \"(12,20]\"."
)

# Whether `compare`, which is "<", "<=", ">" or ">=", holds between all the numbers of each level
# and `number`. It is NA for a level that has numbers on both sides, or is a word.
compare_ranges <- function(ranges, compare, number) {
  # `>` and `<=` cut just above the number, and the other two just under it.
  cuts_above <- compare %in% c(">", "<=")
  # Where two labels share an end and one leaves it unstated, that one lies on its own side.
  starts_here <- ranges$lower == number & ranges$lower_end != "open"
  ends_here <- ranges$upper == number & ranges$upper_end != "open"
  shared <- any(starts_here, na.rm = TRUE) && any(ends_here, na.rm = TRUE)
  excludes <- function(end) end == "open" | end == "unstated" & shared
  above <- ranges$lower > number |
    ranges$lower == number & (!cuts_above | excludes(ranges$lower_end))
  below <- ranges$upper < number |
    ranges$upper == number & (cuts_above | excludes(ranges$upper_end))
  ifelse(above | below, above == startsWith(compare, ">"), NA)
}
