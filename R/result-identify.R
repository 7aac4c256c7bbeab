# Which line of an analysis each line of the user's table is.

# The place of each of the user's `lines` in the `known` columns, as they were computed.
#
# A line is named by a *witness*: some of its columns, which match one known line and no other. That
# counts only if the line's answers are also a form of that line's. The witnesses of a round must
# agree, and a later round takes only the lines that are still open:
# 1. the label; and all the other keys together.
# 2. the keys with any one left out; and the figures, to the digit.
# 3. the position, if the table has all its lines, and nothing says that any has moved.
identify_lines <- function(lines, known, record) {
  answers <- names(record$answers)
  query <- if (is_set(record$question)) "query"
  keys <- c(query, place_names(record))
  label <- if (has_inputs(record$columns)) c(query, "parameter")
  figures <- setdiff(record$columns, c("query", keys, label))
  fits <- function(at) {
    Reduce(`&`, Map(is_form_of, lines[answers], lapply(known[answers], `[`, at)), !is.na(at))
  }
  testify <- function(witnesses, ...) {
    lapply(Filter(length, witnesses), function(names) match_lines(lines[names], known[names], ...))
  }
  verdict <- function(named) agreed_lines(lapply(named, function(at) replace(at, !fits(at), NA)))

  # Lines with all the same keys, as for a `new_value` that was asked twice, are the same line.
  named <- testify(list(label, keys), only_unique = FALSE)
  first <- verdict(named)
  at <- first$at
  is_disputed <- first$is_disputed
  if (!is.null(label)) {
    has_wrong_answers <- is.na(at) & (named[[1]] == named[[2]]) %in% TRUE
    is_disputed <- is_disputed | has_wrong_answers
  }
  is_line <- !is_blank_line(lines)
  is_open <- is_line & is.na(at) & !is_disputed
  if (any(is_open)) {
    all_but_one <- lapply(keys, function(key) setdiff(keys, key))
    second <- verdict(testify(c(all_but_one, list(figures))))
    at[is_open] <- second$at[is_open]
    is_disputed <- is_disputed | is_open & second$is_disputed
  }
  if (anyNA(at) && !any(is_disputed) && all(is_line) && length(at) == record$lines) {
    position <- seq_along(at)
    if (all(at == position, na.rm = TRUE) && all(fits(position))) {
      at <- position
    }
  }
  check_identified(is_line & is.na(at), c(label, keys))
  at
}

# The columns that say what a line is about, other than its label and its query. For a kind without
# inputs, they are those before its first answer.
place_names <- function(record) {
  if (has_inputs(record$columns)) {
    return(setdiff(key_names, c("parameter", "value")))
  }
  first_answer <- min(match(names(record$answers), record$columns))
  setdiff(record$columns[seq_len(first_answer - 1)], "query")
}

is_blank_line <- function(lines) {
  Reduce(`&`, lapply(lines, function(x) if (is.null(dim(x))) is.na(x) else FALSE))
}

# For each of `lines`, the line of `known` that equals it in all columns, or NA. Where several do,
# it is NA if `only_unique`, and otherwise the first.
match_lines <- function(lines, known, only_unique = TRUE) {
  count <- length(known[[1]])
  # Each line stands for the first known line that equals it in the columns so far.
  line_class <- rep(1, NROW(lines[[1]]))
  known_class <- rep(1, count)
  for (name in names(known)) {
    values <- comparable(known[[name]], known[[name]])
    known_pair <- as.double(known_class) * count + match(values, values)
    line_pair <- as.double(line_class) * count + match(comparable(lines[[name]], values), values)
    known_class <- match(known_pair, known_pair)
    line_class <- match(line_pair, known_pair)
  }
  if (only_unique) {
    line_class[line_class %in% known_class[duplicated(known_class)]] <- NA
  }
  line_class
}

# A column as text or as numbers, whichever `like` holds. A factor counts by its labels.
comparable <- function(x, like) {
  if (!is.null(dim(x)) || !is.atomic(x)) {
    return(rep(NA, NROW(x)))
  }
  if (!is.numeric(like)) {
    return(if (is.character(x)) x else as_label(x))
  }
  without_noise(if (is.numeric(x)) x else suppressWarnings(as.double(as.character(x))))
}

# Arithmetic that is equal on paper, as 100 * x and x / 0.01, differs in the last of a double's 16
# digits.
without_noise <- function(x) {
  signif(as.double(x), 12)
}

# The line `at` which all witnesses that name one agree, and whether they name several.
agreed_lines <- function(named) {
  least <- do.call(pmin, c(named, na.rm = TRUE))
  most <- do.call(pmax, c(named, na.rm = TRUE))
  is_disputed <- !is.na(least) & least != most
  list(at = replace(least, is_disputed, NA), is_disputed = is_disputed)
}

check_identified <- function(is_unknown, keys, advice = NULL) {
  if (any(is_unknown)) {
    fail_input(
      sprintf(
        "Line %s of the result was changed, so it cannot be told which line of the analysis it is.",
        format_count(which(is_unknown)[[1]])
      ),
      advice,
      sprintf(
        "Leave %s as they were, and put your own labels and numbers in new columns.",
        enumerate(paste0("`", unique(keys), "`"))
      )
    )
  }
}

# Users may round their numbers, or make percentages of them. These are the *forms* of a number:
# each has a `scale`, and a function that gives it.
number_forms <- function() {
  forms_at <- function(before, after) {
    with_rounding <- function(rounding) {
      lapply(c(Inf, 12:0), function(digits) {
        of <- function(x) without_noise(after * rounding(before * x, digits))
        list(scale = before * after, of = of)
      })
    }
    c(with_rounding(round), with_rounding(signif))
  }
  # A half may round up before it is scaled, and down after.
  c(forms_at(1, 1), forms_at(100, 1), forms_at(1, 100))
}

all_number_forms <- function() {
  the$number_forms <- the$number_forms %||% number_forms()
  the$number_forms
}

# Whether each of `x` is a form of the number beside it in `computed`. NA is a form of any.
is_form_of <- function(x, computed) {
  x <- without_noise(x)
  fits <- is.na(x)
  for (form in all_number_forms()) {
    open <- which(!fits & !is.na(computed))
    if (!length(open)) {
      break
    }
    fits[open] <- x[open] == form$of(computed[open])
  }
  fits
}

# The first form in which all of `x` are among the numbers that were `computed`, or NULL.
form_among <- function(x, computed) {
  if (is.numeric(x)) {
    x <- without_noise(x[!is.na(x)])
    Find(function(form) all(x %in% form$of(computed)), all_number_forms())
  }
}
