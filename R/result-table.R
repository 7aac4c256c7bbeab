# The part of a result's table that is shown.

text_columns <- c(
  "query",
  "parameter",
  "parameter_a",
  "parameter_b",
  "group",
  "covariation",
  "reason",
  "top_input",
  "node",
  "from",
  "to",
  "option",
  "best"
)

# The columns worth showing, as text. The first is the label.
display_table <- function(x, n) {
  kind <- result_record(x)$kind
  shown <- switch(
    kind,
    sobol = c("parameter", "value", "first_order", "total", "shapley", "total_se"),
    sensitivity = c("parameter", "value", "derivative", "at_zero", "at_one"),
    tune = c("parameter", "value", "new_value", "cd_distance", "kl_divergence"),
    admissible = c("parameter", "value", "lower", "upper"),
    findings = setdiff(result_record(x)$columns, c("lower_se", "upper_se", "p_best_se")),
    plan = c("parameter", "value", "n"),
    decide = c("parameter", "value", "evppi", "evppi_se"),
    result_record(x)$columns
  )
  shown <- if (is_set(result_record(x)$question)) union("query", shown) else setdiff(shown, "query")
  columns <- as.list(as.data.frame(x)[shown_lines(x, n), , drop = FALSE])[intersect(
    shown,
    names(x)
  )]
  indices <- grepl("^(first_order|second_order|total|shapley|share$|p_best$)", names(columns))
  columns[indices] <- lapply(columns[indices], format_index)
  counts <- names(columns) == "n" & kind == "plan"
  columns[counts] <- lapply(columns[counts], format_count)
  lapply(columns, function(x) if (is.double(x)) format_number(x) else as.character(x))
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

# With columns of the user's own, the whole data frame is what they expect to see.
is_displayable <- function(x) {
  is_whole(x) && length(x) == length(result_record(x)$columns)
}

default_lines <- function(x) {
  if (result_record(x)$kind == "curve") 63 else 10
}
