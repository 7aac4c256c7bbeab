# Turn what users type into UTF-8 text.
as_label <- function(x) {
  if (is.numeric(x)) {
    return(ifelse(is.na(x), NA_character_, sprintf("%.15g", as.double(x))))
  }
  x <- as.character(x)
  odd <- which(grepl("[^\001-\177]", x, useBytes = TRUE, perl = TRUE))
  if (length(odd)) {
    x[odd] <- as_utf8(x[odd])
  }
  x
}

# Unmarked text is UTF-8 if it can be, whatever the locale; otherwise it is taken as Latin-1.
as_utf8 <- function(x) {
  unmarked <- Encoding(x) != "latin1"
  Encoding(x[unmarked & validUTF8(x)]) <- "UTF-8"
  Encoding(x[unmarked & !validUTF8(x)]) <- "latin1"
  enc2utf8(x)
}

fold_label <- function(x) {
  # In one call, utf8 1.2.3 leaves the case of accented letters as it is.
  x <- utf8::utf8_normalize(x, map_compat = TRUE, remove_ignorable = TRUE)
  x <- utf8::utf8_normalize(x, map_case = TRUE)
  trimws(gsub("\\s+", " ", x))
}

label_as_number <- function(x) {
  x <- trimws(x)
  is_number <- grepl("^[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?$", x)
  numbers <- rep(NA_real_, length(x))
  numbers[is_number] <- as.numeric(sub(",", ".", x[is_number], fixed = TRUE))
  numbers
}

# Find values among labels, never by position. An exact match wins. After that, a looser
# reading counts if exactly one label fits it. Gives NA for the rest.
match_labels <- function(values, labels) {
  values <- as_label(values)
  matched <- match(values, labels)
  if (!anyNA(matched)) {
    return(matched)
  }
  # Outside UTF-8 locales, R itself rewrites the name in `c(name = )` as enc2native() does.
  as_flag <- function(x) as.logical(fold_label(x))
  readings <- list(enc2native, trimws, fold_label, label_as_number, as_flag)
  open <- is.na(matched) & !is.na(values)
  for (read in readings) {
    keys <- read(labels)
    hits <- match(read(values[open]), keys, incomparables = NA)
    matched[open] <- ifelse(keys[hits] %in% keys[duplicated(keys)], NA_integer_, hits)
    open[open] <- is.na(hits)
  }
  matched
}

# As match_labels(), but where the levels are ranges, a number that is no label finds the one that
# holds it.
match_levels <- function(values, levels) {
  # The looser readings are slow for a long column of measurements, and find no more in it.
  matched <- if (is.numeric(values)) {
    match(as_label(values), levels)
  } else {
    match_labels(values, levels)
  }
  open <- which(is.na(matched))
  ranges <- if (length(open)) read_ranges(levels)
  if (!is.null(ranges)) {
    matched[open] <- place_numbers(values[open], ranges, levels)
  } else if (is.numeric(values)) {
    matched[open] <- match_labels(values[open], levels)
  }
  matched
}

# Name the labels that a user may have meant by `value`.
suggest_labels <- function(value, labels, noun) {
  if (length(labels) <= 6) {
    return(sprintf("The %ss are %s.", noun, enumerate(quoted(labels))))
  }
  distance <- utils::adist(fold_label(as_label(value)), fold_label(labels))
  sprintf("The nearest %ss are %s.", noun, enumerate(quoted(labels[order(distance)[1:5]])))
}

# `place` says where each value stands, such as "`target`" or "Line 3 of `table`".
find_nodes <- function(values, network, place) {
  nodes <- match_labels(values, c(network$nodes, network$continuous))
  bad <- match(TRUE, is.na(nodes) | nodes > length(network$nodes))
  if (is.na(bad)) {
    return(nodes)
  }
  start <- sprintf("%s names the node %s", rep_len(place, bad)[[bad]], quoted(values[bad]))
  if (is.na(nodes[[bad]])) {
    fail_input(
      paste0(start, ", which matches no single node of the network."),
      suggest_labels(values[bad], network$nodes, "node")
    )
  }
  fail_input(
    paste0(start, ", which is continuous."),
    "Use discrete nodes, or fit the network again after `bnlearn::discretize()`."
  )
}

find_distinct_nodes <- function(values, network, place, ...) {
  nodes <- find_nodes(values, network, place)
  if (anyDuplicated(nodes)) {
    twice <- network$nodes[[nodes[[anyDuplicated(nodes)]]]]
    fail_input(sprintf("%s names %s twice.", place, quoted(twice)), ...)
  }
  nodes
}

# Read a column from SPSS or Stata as haven::as_factor() does, unless the levels are its codes.
without_codes <- function(values, levels) {
  if (!inherits(values, "haven_labelled")) {
    return(values)
  }
  codes <- as.vector(unclass(values))
  labels <- attr(values, "labels", exact = TRUE)
  named <- names(labels)[match(codes, labels, incomparables = NA)]
  by_code <- all(is.na(match_labels(names(labels), levels))) &&
    !anyNA(match_labels(unique(codes[!is.na(values)]), levels))
  text <- if (by_code || is.null(named)) codes else ifelse(is.na(named), as_label(codes), named)
  replace(text, is.na(values), NA)
}

find_levels <- function(values, network, node, place) {
  levels <- network$levels[[node]]
  values <- without_codes(values, levels)
  matched <- match_levels(values, levels)
  bad <- match(NA, matched)
  if (!is.na(bad)) {
    fail_no_level(values[bad], network, node, rep_len(place, bad)[[bad]])
  }
  matched
}

fail_no_level <- function(value, network, node, place) {
  levels <- network$levels[[node]]
  fail_input(
    sprintf(
      "%s has %s for the node %s, which matches no single level of it.",
      place,
      quoted(value),
      quoted(network$nodes[[node]])
    ),
    explain_unplaced(value, levels),
    suggest_labels(value, levels, "level")
  )
}

# Remove a byte-order mark from a header, in each form that read.csv() leaves it in.
without_mark <- function(x) {
  sub("^(\ufeff|X[.]U[.]FEFF[.]|\u00ef[.][.]|\u00ef\u00bb\u00bf|X[.][.][.])", "", x)
}
