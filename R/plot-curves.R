# What the plots of curves, surfaces and budgets share.

# How many queries a plot draws as lines by default: a legend of three rows and three columns.
queries_as_lines <- 9

# The lines and the records of the first queries of a set, or of the one query.
first_queries <- function(x, most) {
  all <- members_of(x)
  shown <- utils::head(all, most)
  data <- as.data.frame(x)
  if (!is.null(names(shown))) {
    data <- data[data$query %in% names(shown), ]
    data$panel <- factor(data$query, names(shown))
  }
  list(
    data = data,
    records = lapply(shown, result_record),
    title = if (is.null(names(shown))) describe_query(result_record(x)$question) else "each query",
    note = describe_first(shown, all, "queries")
  )
}

entry_axis <- function(label, axis = "x", room = 400) {
  name <- if (axis == "x") wrap_labels(label, 74, 3) else wrap_labels(label, 32, 4)
  number_axis(name, room = room, axis = axis)
}
