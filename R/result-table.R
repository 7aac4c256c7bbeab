# The part of a result's table that is shown.

# The columns worth showing, and then the user's own, as text.
display_table <- function(x, n) {
  record <- result_record(x)
  lines <- as.data.frame(x)[shown_lines(x, n), , drop = FALSE]
  # The label of a whole row does not say which level `value` belongs to.
  whole <- !is.null(lines[["level"]]) && !all(is_one_entry(lines), na.rm = TRUE)
  entry <- c("parameter", if (whole) "level", "value")
  shown <- switch(
    record$kind,
    sobol = c(entry, "first_order", "total", "shapley", "total_se"),
    sensitivity = c("parameter", "value", "derivative", "at_zero", "at_one"),
    tune = c("parameter", "value", "new_value", "cd_distance", "kl_divergence"),
    admissible = c("parameter", "value", "lower", "upper"),
    findings = setdiff(record$columns, c("lower_se", "upper_se", "p_best_se")),
    interactions = c("parameter_a", "second_order", "total_interaction"),
    plan = c("parameter", "n"),
    decide = c(entry, "evppi", "evppi_se"),
    record$columns
  )
  shown <- if (is_set(record$question)) union("query", shown) else setdiff(shown, "query")
  shown <- intersect(shown, record$columns)
  columns <- as.list(lines)[c(match(shown, names(x)), which(!names(x) %in% record$columns))]
  formats <- rep(list(format_number), length(columns))
  formats[grep("^(first_order|second_order|total|shapley|share$|p_best$)", shown)] <- list(
    format_index
  )
  formats[which(shown == "n")] <- list(format_count)
  if (record$kind == "interactions") {
    columns$parameter_a <- paste(lines$parameter_a, "and", lines$parameter_b, recycle0 = TRUE)
    names(columns)[names(columns) == "parameter_a"] <- "pair"
  }
  text_table(columns, formats)
}

# Columns as text. The attribute `is_text` marks those that held no numbers.
text_table <- function(columns, formats = list(format_number)) {
  numbers <- vapply(columns, function(x) is.numeric(x) && is.null(dim(x)), NA)
  cells <- Map(columns, formats, numbers, f = function(x, format, number) {
    if (number) {
      if (is.integer(x)) as_label(x) else format(as.double(x))
    } else if (is.null(dim(x)) && (is.atomic(x) || inherits(x, "POSIXlt"))) {
      as_label(x)
    } else {
      rep(sprintf("<%s>", class(x)[[1]]), NROW(x))
    }
  })
  structure(cells, is_text = unname(!numbers))
}

# The first `n` lines, which a set shares out among its queries.
shown_lines <- function(x, n) {
  if (!is_set(result_record(x)$question)) {
    return(seq_len(min(n, nrow(x))))
  }
  query <- match(x$query, unique(x$query))
  rank <- stats::ave(query, query, FUN = seq_along)
  sort(utils::head(order(rank), n))
}

describe_rest <- function(x, n) {
  whole <- result_record(x)$lines
  c(
    if (nrow(x) > n) sprintf("... and %s.", counted(nrow(x) - n, "more line")),
    if (nrow(x) < whole) {
      sprintf("This is %s of the %s.", format_count(nrow(x)), counted(whole, "line"))
    }
  )
}

default_lines <- function(x) {
  if (result_record(x)$kind == "curve") 63 else 10
}
