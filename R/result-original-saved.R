# Results of formats 1 and 2 have no copy of their table. Their keys are held against the network,
# format 2 gives its `answers` back, and the other figures are held to what they must satisfy.

saved_without_copy <- "The result was saved by an earlier version, which kept no copy of its table."

# As original_lines(), but the `columns` hold only the user's `lines`.
original_lines_without_copy <- function(lines, record, needs_figures) {
  is_line <- !is_blank_line(lines)
  columns <- lapply(lines, function(x) (if (is.factor(x)) as_label(x) else x)[is_line])
  check_known <- function(is_known, keys) {
    check_identified(replace(is_line, is_line, !is_known), keys, saved_without_copy)
  }
  query <- if (is_set(record$question)) "query"
  if (!is.null(query)) {
    columns$query <- as_label(columns$query)
    check_known(columns$query %in% names(record$members), query)
  }
  if (has_inputs(record$columns)) {
    inputs <- checked_inputs(columns, record$question$network)
    check_known(inputs$is_known, setdiff(key_names, "value"))
    columns[key_names] <- inputs$keys[key_names]
  }
  same <- columns[if (has_inputs(record$columns)) c(query, "parameter") else names(columns)]
  first <- match_lines(same, same, only_unique = FALSE)
  if (length(record$answers)) {
    columns <- with_recorded_answers(columns, record, unique(first))
  }
  lost <- doubted_columns(columns, record)
  if (length(lost) && needs_figures) {
    fail_input(
      sprintf(
        "The result's numbers in %s were changed, and cannot be restored.",
        enumerate(paste0("`", lost, "`"))
      ),
      saved_without_copy,
      "Use the result as it was saved, or run the analysis again."
    )
  }
  columns[lost] <- list(rep(NA_real_, sum(is_line)))
  list(columns = columns, at = replace(rep(NA, length(is_line)), is_line, first))
}

# The `keys` that the network gives to each line's node, row and level, and whether the line
# `is_known`, since its label is the one that they spell.
checked_inputs <- function(lines, network) {
  node <- match(as_label(lines$node), network$nodes)
  row <- comparable(lines$row, 1)
  sizes <- lengths(network$levels)
  all_levels <- list(node = rep.int(seq_along(sizes), sizes), level = unlist(network$levels))
  level <- sequence(sizes)[match_lines(list(node = node, level = lines$level), all_levels)]
  exists <- (!is.na(level) & row >= 1 & row <= row_counts(network)[node] & row %% 1 == 0) %in% TRUE
  if (!all(exists)) {
    return(list(is_known = exists))
  }
  row <- network_rows(network, node, row)
  # The entries of a gate's table are not its inputs.
  is_gate <- node %in% which(lengths(network$gates) > 0)
  value <- comparable(lines$value, 1)
  entry <- entry_values(network, node, row, level)
  is_kept <- is_gate | (abs(value - entry) <= 1e-9 * entry) %in% TRUE
  entry[is_kept] <- if (is.numeric(lines$value)) lines$value[is_kept] else value[is_kept]
  whole_row <- !is_one_entry(lines) %in% TRUE
  places <- list(node = node, row = row, level = level, value = entry, whole_row = whole_row)
  keys <- key_columns(network, places)
  # Those formats numbered a label that came twice by the order of the lines.
  unnumbered <- function(labels) sub(" #[0-9]+$", "", as_label(labels))
  is_spelt <- unnumbered(lines$parameter) == unnumbered(keys$parameter)
  list(keys = keys, is_known = is_spelt %in% TRUE)
}

# The `columns` with the answers of the record. They are NA on a line that, as the user rounded it,
# fits several lines whose answers differ. The `distinct` lines are those that repeat no other.
with_recorded_answers <- function(columns, record, distinct) {
  answers <- record$answers
  names <- names(answers)
  is_unchanged <- unlist(Map(is_part_of, lapply(columns[names], `[`, distinct), answers))
  if (!all(is_unchanged)) {
    shown <- answers
    changed <- names[!is_unchanged]
    shown[changed] <- Map(coarsest_form, columns[changed], answers[changed])
    if (is_set(record$question)) {
      shown$query <- recorded_queries(record)
    }
    exact <- c(answers, shown)[union(names, names(shown))]
    different <- unique(match_lines(exact, exact, only_unique = FALSE))
    at <- different[match_lines(columns[names(shown)], lapply(shown, `[`, different))]
    columns[names] <- lapply(answers, `[`, at)
  }
  if ("interaction" %in% names(columns)) {
    difference <- columns$total - columns$first_order
    if (!is_near(columns$interaction, difference)) {
      columns$interaction <- difference
    }
  }
  columns
}

# Whether each number is in `computed` at least as often as in `x`.
is_part_of <- function(x, computed) {
  at <- match(x, computed)
  count <- length(computed)
  !anyNA(at) && all(tabulate(at, count) <= tabulate(match(computed, computed), count))
}

# The `computed` numbers in the form that tells fewest apart, of those that `x` may be in. A finer
# form would take each 0 for the one number that it rounds to 0.
coarsest_form <- function(x, computed) {
  x <- without_noise(x[!is.na(x)])
  forms <- lapply(all_number_forms(), function(form) form$of(computed))
  forms <- Filter(function(form) all(x %in% form), forms)
  forms[[which.min(lengths(lapply(forms, unique)))]]
}

# The columns that hold shares or probabilities, in any kind of those formats.
share_names <- c(
  "value",
  "first_order",
  "total",
  "interaction",
  "shapley",
  "second_order",
  "total_interaction",
  "new_value",
  "new_value_a",
  "new_value_b",
  "share",
  "p_best",
  "strength",
  "diameter"
)

# The names of those `columns` that cannot be as they were computed.
doubted_columns <- function(columns, record) {
  columns <- lapply(columns, `[`, !is_blank_line(columns))
  shares <- c(share_names, if (record$kind == "admissible") c("lower", "upper"))
  shares <- columns[intersect(shares, names(columns))]
  are_shares <- function(x) is.numeric(x) && all(abs(x) <= 1 + saved_noise, na.rm = TRUE)
  doubted <- names(Filter(Negate(are_shares), shares))
  has_gaps <- vapply(columns[names(record$answers)], anyNA, NA) & !vapply(record$answers, anyNA, NA)
  doubted <- c(doubted, names(record$answers)[has_gaps])
  if (record$kind == "sensitivity") {
    slopes <- columns[c("derivative", "sensitivity_value")]
    is_size <- is.numeric(slopes$derivative) && is_near(slopes[[2]], abs(slopes$derivative))
    doubted <- c(doubted, if (!is_size) setdiff(names(slopes), names(record$answers)))
  }
  if (record$kind == "sobol" && !length(doubted)) {
    doubted <- doubted_indices(columns, record)
  }
  unique(doubted)
}

# Indices must add up on each line. In format 1, which has no answers, they must also add up over
# the lines, to figures that the record does have.
doubted_indices <- function(columns, record) {
  indices <- c("first_order", "total", "interaction")
  if (!is_near(columns$interaction, columns$total - columns$first_order)) {
    return(setdiff(indices, names(record$answers)))
  }
  if (!length(record$answers)) {
    totals <- columns$total[!duplicated(columns$parameter)]
    # The mean dimension is their sum, but at least 1.
    missing_share <- record$details$mean_dimension - max(1, sum(totals))
    has_all_lines <- length(totals) == record$lines
    most_missing <- if (has_all_lines) saved_noise else Inf
    if (!isTRUE(missing_share >= -saved_noise && missing_share <= most_missing)) {
      return(indices)
    }
  }
  largest_se <- max(0, unlist(lapply(line_holders(record), function(x) x$details$largest_se)))
  errors <- columns[intersect(c("first_order_se", "total_se"), names(columns))]
  are_errors <- function(x) is.numeric(x) && all(x <= largest_se + saved_noise, na.rm = TRUE)
  names(Filter(Negate(are_errors), errors))
}

# More than arithmetic loses on shares, and less than any rounding by a user: a judgement.
saved_noise <- 1e-9

is_near <- function(x, computed) {
  is.numeric(x) &&
    identical(is.na(x), is.na(computed)) &&
    all(x == computed | abs(x - computed) <= saved_noise, na.rm = TRUE)
}
