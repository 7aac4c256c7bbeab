# The one place where a data set enters. Gives `data` as a data frame, `weights` with one number
# for each line, and `weighted`, whether the user gave any.
read_cases <- function(data, weights) {
  if (!missing(data) && (is.table(data) || inherits(data, "ftable"))) {
    return(read_frequencies(as.table(data), weights))
  }
  check_data_frame(data, "the cases that the network was fitted on")
  if (is.null(weights)) {
    return(list(data = data, weights = rep(1, nrow(data)), weighted = FALSE))
  }
  place <- "`weights`"
  if (rlang::is_string(weights)) {
    column <- match_labels(weights, column_names(data))
    if (is.na(column)) {
      fail_input(
        sprintf("`weights` is %s, which is no column of `data`.", quoted(weights)),
        suggest_labels(weights, column_names(data), "column")
      )
    }
    place <- sprintf("The column %s of `data`", quoted(weights))
    weights <- data[[column]]
  }
  list(data = data, weights = read_weights(weights, nrow(data), place), weighted = TRUE)
}

read_frequencies <- function(table, weights) {
  if (!is.null(weights)) {
    fail_input("`data` is a table, which holds its own counts.", "Leave out `weights`.")
  }
  if (!rlang::is_named(dimnames(table))) {
    fail_input(
      "`data` is a table whose dimensions have no names.",
      "Name them by node, as in `table(A = x, B = y)` or `table(data)`."
    )
  }
  counts <- read_weights(as.vector(table), length(table), "`data`")
  cells <- arrayInd(which(counts > 0), dim(table))
  columns <- Map(dimnames(table), seq_along(dim(table)), f = function(labels, axis) {
    factor(labels[cells[, axis]], unique(labels))
  })
  list(data = plain_frame(columns), weights = counts[counts > 0], weighted = TRUE)
}

read_weights <- function(weights, count, place) {
  if (!is.numeric(weights) || length(weights) != count) {
    fail_input(sprintf(
      "%s must be one number for each of the %s, not %s.",
      place,
      counted(count, "line"),
      describe_value(weights)
    ))
  }
  weights <- as.double(weights)
  bad <- match(FALSE, is.finite(weights) & weights >= 0)
  if (!is.na(bad)) {
    fail_input(
      sprintf("%s has %s on line %d.", place, as_label(weights[[bad]]), bad),
      "A weight is a number of cases: finite, and 0 or more."
    )
  }
  weights
}

column_names <- function(data) {
  without_mark(as_label(names(data)))
}

# Each node's level in each case, with NA where it is missing or the node has no column.
case_levels <- function(data, weights, network, columns) {
  lapply(seq_along(columns), function(node) {
    if (is.na(columns[[node]])) {
      return(rep.int(NA_integer_, nrow(data)))
    }
    values <- without_codes(data[[columns[[node]]]], network$levels[[node]])
    values[weights == 0] <- NA
    check_level_named_na(values[weights > 0], network, node)
    check_blank_level(values[weights > 0], network, node)
    column_levels(values, network, node, "`data`")
  })
}

column_levels <- function(values, network, node, name) {
  values <- without_codes(values, network$levels[[node]])
  if (!is.atomic(values) || !is.null(dim(values))) {
    fail_input(sprintf(
      "The column %s of %s must hold one level on each line.",
      quoted(network$nodes[[node]]),
      name
    ))
  }
  keys <- if (is.factor(values)) as.integer(values) else values
  lines <- which(!duplicated(keys) & !is.na(keys))
  lines <- lines[!is_missing_blank(values[lines], network$levels[[node]])]
  place <- function() if (length(values) > 1) sprintf("Line %d of %s", lines, name) else name
  levels <- find_levels(values[lines], network, node, place())
  levels[match(keys, keys[lines])]
}

# read.csv() gives "" for an empty cell of a column of text. It is missing, unless it is a level.
is_missing_blank <- function(values, levels) {
  # Folding takes time, and most columns have a letter or a digit in every cell.
  if (all(grepl("[A-Za-z0-9]", values, useBytes = TRUE, perl = TRUE))) {
    return(logical(length(values)))
  }
  is_blank <- function(x) !nzchar(fold_label(as.character(as_label(x))))
  is_blank(values) & !any(is_blank(levels))
}

# In a column of numbers or logicals, read.csv() gives NA for an empty cell.
check_blank_level <- function(values, network, node) {
  if (
    "" %in% network$levels[[node]] && anyNA(values) && (is.numeric(values) || is.logical(values))
  ) {
    fail_input(
      sprintf(
        "%s has a level \"\", and its column of `data` has missing values but no text.",
        quoted(network$nodes[[node]])
      ),
      "Read the file with `colClasses = \"character\"`. If they are missing, make it a factor."
    )
  }
}

check_level_named_na <- function(values, network, node) {
  if ("NA" %in% network$levels[[node]] && anyNA(values) && !"NA" %in% c(levels(values), values)) {
    fail_input(
      sprintf(
        "%s has a level \"NA\", and its column of `data` has missing values but not that label.",
        quoted(network$nodes[[node]])
      ),
      "Read the file with `na.strings = \"\"`. If they are missing, add that factor level."
    )
  }
}

# The column of each node. Only those of the `needed` nodes must be there.
match_columns <- function(data, network, needed) {
  names <- column_names(data)
  columns <- match_labels(network$nodes, names)
  # read.csv() rewrites names that R could not parse.
  columns[is.na(columns)] <- match(make.names(network$nodes[is.na(columns)]), names)
  exact <- !is.na(columns) & names[columns] == network$nodes
  columns[!exact & columns %in% columns[duplicated(columns)]] <- NA
  absent <- network$nodes[needed[is.na(columns[needed])]]
  if (length(absent)) {
    fail_input(
      sprintf("`data` has no column for %s.", enumerate(quoted(absent))),
      suggest_labels(absent[[1]], names, "column"),
      "If the data cover only some tables, name those in `nodes`."
    )
  }
  twice <- intersect(names[columns], names[duplicated(names)])
  if (length(twice)) {
    fail_input(sprintf("`data` has two columns named %s. Keep one.", quoted(twice[[1]])))
  }
  columns
}
