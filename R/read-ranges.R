# Read levels such as "(0,50]", "65-74", "<5" and "75 and over" as ranges of numbers. Gives, for
# each level:
#   lower, upper          its ends, which are equal if it is a number, and NA if it is a word
#   lower_end, upper_end  "closed" or "open" where the label says so, and otherwise "unstated"
# and `rounded`, whether all are in brackets, as from cut(). Gives NULL if no level has a digit, if
# one with a digit cannot be read, or if their units differ.
read_ranges <- function(levels) {
  numeric <- grepl("[0-9]", levels)
  if (!any(numeric)) {
    return(NULL)
  }
  text <- fold_label(levels[numeric])
  without_currency <- gsub(currency_pattern, "", text, perl = TRUE)
  parts <- range_parts(with_parted_ends(with_plain_signs(without_currency)))
  is_money <- any(without_currency != text)
  if (anyNA(parts[, "lower"]) || !has_one_unit(parts, is_money)) {
    return(NULL)
  }
  ends <- parts[, c("lower", "upper")]
  # Beside a currency sign, or an end such as 500, "1,500" is not one and a half.
  are_large <- is_money || any(grepl("^[-+]?[1-9][0-9]{2}$", ends))
  ends <- matrix(text_as_numbers(ends, are_large), ncol = 2)
  # Negative ranges are also written away from zero, as in "-5 to -10".
  turned <- which(ends[, 1] > ends[, 2] & ends[, 2] < 0 & parts[, "upper_end"] == "unstated")
  ends[turned, ] <- ends[turned, 2:1]
  if (anyNA(ends) || any(ends[, 1] > ends[, 2])) {
    return(NULL)
  }
  lines <- match(seq_along(levels), which(numeric))
  list(
    lower = ends[lines, 1],
    upper = ends[lines, 2],
    lower_end = unname(parts[lines, "lower_end"]),
    upper_end = unname(parts[lines, "upper_end"]),
    rounded = all(numeric) && all(grepl("^[][(]", text))
  )
}

currency_pattern <- "[$\u00a3\u20ac\u00a5] ?"
number_pattern <- "[-+]?(?:inf|(?:[0-9]+(?:[.,][0-9]+)*|[.][0-9]+)(?:e[-+]?[0-9]+)?)"
# One word, which is not the "to" of "0 to -5".
unit_pattern <- "(?:(?!to(?![a-z]))[\\p{L}%\u00b0][\\p{L}%\u00b0/0-9]*)?"

# Write the words and symbols of an open-ended label as a sign in front: "75 and over" is ">=75".
with_plain_signs <- function(text) {
  less <- "(?:less|fewer|lower|smaller|younger|under|below)"
  more <- "(?:more|greater|higher|larger|older|over|above|up)"
  or_equal <- "(?: than)? or equal(?: to)?"
  quantity <- sprintf("^(%s ?%s)", number_pattern, unit_pattern)
  rewrites <- matrix(
    ncol = 2,
    byrow = TRUE,
    c(
      c("(?<=[a-z])_(?=[a-z0-9])|(?<=[0-9])_(?=[a-z])", " "),
      c("[\u2010-\u2015\u2212]", "-"),
      c("\u221e|infinity", "inf"),
      c(" old\\b", ""),
      c("^between (.*) and ", "\\1 to "),
      c("^from (.* to )", "\\1"),
      c(paste0("\u2264|\u2a7d|=<|^up to|^at most|^", less, or_equal), "<="),
      c(paste0("\u2265|\u2a7e|=>|^at least|^", more, or_equal), ">="),
      c(paste0(quantity, " (?:or|and|&) ", less, "$"), "<=\\1"),
      c(paste0(quantity, " (?:or|and|&) ", more, "$"), ">=\\1"),
      c(paste0(quantity, " ?(?:[+]|plus)( ?", unit_pattern, ")$"), ">=\\1\\2"),
      c(paste0("(^|to |- ?)", less, "(?: than)?"), "\\1<"),
      c(paste0("^", more, "(?: than)?"), ">")
    )
  )
  for (line in seq_len(nrow(rewrites))) {
    text <- gsub(rewrites[[line, 1]], rewrites[[line, 2]], text, perl = TRUE)
  }
  text
}

# Put a semicolon for the comma that parts the ends in brackets. With decimal commas, cut() writes
# "(1,2,5]". That is settled by its neighbours, since each level starts where the last one ends.
with_parted_ends <- function(text) {
  inside <- sub("^[][(](.*)[][)].*$", "\\1", text)
  splits <- lapply(ifelse(inside == text, "", inside), splits_at_commas)
  for (level in seq_along(text)) {
    ends <- splits[[level]]
    fits <- rep(TRUE, length(ends$lower))
    if (length(fits) > 1 && level > 1) {
      fits <- fits & ends$lower %in% splits[[level - 1]]$upper
    }
    if (length(fits) > 1 && level < length(text)) {
      fits <- fits & ends$upper %in% splits[[level + 1]]$lower
    }
    if (sum(fits) == 1) {
      parted <- paste0(ends$lower[fits], ";", ends$upper[fits])
      text[[level]] <- sub(inside[[level]], parted, text[[level]], fixed = TRUE)
    }
  }
  text
}

# Each way to cut `text` at a comma into two numbers.
splits_at_commas <- function(text) {
  commas <- which(strsplit(text, "")[[1]] == ",")
  lower <- trimws(substr(rep(text, length(commas)), 1, commas - 1))
  upper <- trimws(substr(rep(text, length(commas)), commas + 1, nchar(text)))
  is_number <- function(x) {
    grepl("^[-+]?inf$", x) | !is.na(label_as_number(x)) | has_thousands(x)
  }
  both_numbers <- is_number(lower) & is_number(upper)
  list(lower = lower[both_numbers], upper = upper[both_numbers])
}

# The parts of each label as a line of text, which is all NA if the label has no known form.
range_parts <- function(text) {
  columns <- c("lower", "upper", "lower_end", "upper_end", "unit", "other_unit")
  parts <- matrix(NA_character_, length(text), length(columns), dimnames = list(NULL, columns))
  quantity <- sprintf(" ?(%s) ?(%s) ?", number_pattern, unit_pattern)
  last_unit <- sprintf("(%s)", unit_pattern)
  to <- "(?:-|to|[.]{2,3}|~)"
  end_by <- function(sign, closed) {
    ifelse(sign == "", "unstated", ifelse(sign %in% closed, "closed", "open"))
  }
  # Each form has a pattern, and a function that takes its groups and gives the columns.
  add_form <- function(pattern, arrange) {
    pattern <- paste0("^", pattern, "$")
    lines <- which(is.na(parts[, "lower"]) & grepl(pattern, text, perl = TRUE))
    if (length(lines)) {
      groups <- lapply(seq_along(formals(arrange)), function(group) {
        sub(pattern, paste0("\\", group), text[lines], perl = TRUE)
      })
      parts[lines, ] <<- do.call(arrange, groups)
    }
  }
  add_form(
    paste0("([][(]) ?(", number_pattern, ") ?(?:;|", to, ")", quantity, "([][)]) ?", last_unit),
    function(left, lower, upper, unit, right, other_unit) {
      cbind(lower, upper, end_by(left, "["), end_by(right, "]"), unit, other_unit)
    }
  )
  add_form(
    sprintf("(>=?|)%1$s%2$s ?(<=?|)%1$s", quantity, to),
    function(left, lower, unit, right, upper, other_unit) {
      cbind(lower, upper, end_by(left, ">="), end_by(right, "<="), unit, other_unit)
    }
  )
  add_form(paste0("(<=?)", quantity), function(sign, upper, unit) {
    cbind("-inf", upper, "closed", end_by(sign, "<="), unit, "")
  })
  add_form(paste0("(>=?)", quantity), function(sign, lower, unit) {
    cbind(lower, "inf", end_by(sign, ">="), "closed", unit, "")
  })
  add_form(quantity, function(number, unit) cbind(number, number, "closed", "closed", unit, ""))
  parts
}

# Whether a number means the same at every level, with no multiplier such as the k of "10-20k".
# Letters after a lone number, as in "1st", count as a unit only if a range has them too.
has_one_unit <- function(parts, is_money) {
  units <- sub("(?<=[a-z]{2})s$", "", parts[, c("unit", "other_unit"), drop = FALSE], perl = TRUE)
  unit <- setdiff(units, "")
  multipliers <- c("k", "thousand", "mn", "mio", "million", "bn", "billion")
  if (is_money) {
    multipliers <- c(multipliers, "m", "b")
  }
  is_range <- parts[, "lower"] != parts[, "upper"]
  length(unit) <= 1 && !any(unit %in% multipliers) && all(unit %in% units[is_range, ])
}

has_thousands <- function(text) {
  grepl("^[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+([.][0-9]+)?$", text)
}

# Read numbers that one person wrote, whose commas are all decimal or all part thousands. Those
# with a comma are NA if both readings are likely, as for "1,500" alone, unless they `are_large`.
text_as_numbers <- function(text, are_large = FALSE) {
  text <- trimws(text)
  numbers <- label_as_number(text)
  infinite <- grepl("^[-+]?inf$", text, ignore.case = TRUE)
  numbers[infinite] <- as.numeric(text[infinite])
  grouped <- has_thousands(text)
  decimal <- grepl(",", text, fixed = TRUE) & !grouped & !is.na(numbers)
  if (any(grouped) && !any(decimal)) {
    surely_thousands <- are_large || anyNA(numbers[grouped]) || all(endsWith(text[grouped], ",000"))
    numbers[grouped] <- if (surely_thousands) as.numeric(gsub(",", "", text[grouped])) else NA
  }
  numbers
}
