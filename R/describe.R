# What a result says of itself, for the console, knitr and reports alike.

describe_result <- function(x) {
  about <- about(x)
  query <- describe_query(about$model)
  value <- format_number(about$details$probability, 4)
  switch(
    about$kind,
    sobol = c(paste("Sobol indices of", query), describe_analysis(about)),
    groups = paste("Sobol indices of groups, for", query),
    interactions = paste("Interactions of pairs, for", query),
    sensitivity = sprintf("Sensitivity of %s = %s to each entry", query, value),
    curve = sprintf(
      "%s = %s as %s moves from %s",
      query,
      value,
      about$parameter,
      format_number(about$details$value, 4)
    ),
    tune = c(
      sprintf("Changes of one entry that move %s from %s to %s", query, value, as_label(about$to)),
      if (!about$lines) "No single entry can do that."
    ),
    admissible = c(
      sprintf(
        "Ranges over which %s stays the most likely level",
        describe_event(about$model$target, about$model$network)
      ),
      sprintf("In the network, %s is %s.", query, value),
      if (about$details$tied) "Another level is just as likely."
    )
  )
}

describe_analysis <- function(about) {
  details <- about$details
  c(
    paste0("Uncertainty: ", about$model$uncertainty$description, "."),
    paste0("Method: ", describe_method(details), "."),
    sprintf(
      "Target: %s in the network; mean %s, standard deviation %s.",
      format_number(details$probability, 4),
      format_number(details$mean, 4),
      format_number(sqrt(details$variance))
    ),
    sprintf(
      "%s used, %s skipped. Interactions cause %s of the variance.",
      counted(about$lines, "input"),
      counted(length(about$skipped$node), "row"),
      format_share(details$interaction_share)
    )
  )
}

describe_missing_rows <- function(missing, network) {
  sprintf(
    "Missing probabilities were taken as uniform in %s of %s.",
    counted(length(missing$node), "row"),
    enumerate(quoted(network$nodes[unique(missing$node) + 1L]))
  )
}

describe_skipped <- function(about) {
  line <- about$details$skipped_most_sensitive + 1L
  key <- key_columns(about$model$network, lapply(about$skipped, `[`, line))
  sprintf(
    "The most sensitive row was skipped: %s is %s, too near 0 or 1 for the variance.",
    key$parameter,
    format_number(key$value)
  )
}

method_reason <- function(details) {
  switch(
    details$why,
    asked = "it was asked for",
    fits = "it applies and fits the memory budget",
    cancels = "the probability of the evidence cancels",
    ratio = "the evidence makes the query a ratio of uncertain terms",
    memory = "the exact method does not fit the memory budget in a sensible time",
    time = "the exact method would take too long",
    rounding = "the inputs move the target too little for the exact method's rounding"
  )
}

describe_method <- function(details) {
  text <- paste0(details$method, ", because ", method_reason(details))
  if (details$method != "sampling") {
    return(text)
  }
  sprintf(
    "%s; %s, largest standard error %s%s",
    text,
    counted(details$samples, "sample"),
    format_number(details$largest_se, 2),
    if (details$converged) "" else " (not converged)"
  )
}

# The columns worth showing, as text. The first is the label.
display_table <- function(x, n) {
  kind <- about(x)$kind
  shown <- switch(
    kind,
    sobol = c("parameter", "value", "first_order", "total", "shapley", "total_se"),
    sensitivity = c("parameter", "value", "derivative", "at_zero", "at_one"),
    tune = c("parameter", "value", "new_value", "cd_distance", "kl_divergence"),
    admissible = c("parameter", "value", "lower", "upper"),
    about(x)$columns
  )
  columns <- as.list(utils::head(as.data.frame(x), n))[intersect(shown, names(x))]
  indices <- grepl("^(first_order|second_order|total|shapley)", names(columns))
  columns[indices] <- lapply(columns[indices], format_index)
  lapply(columns, function(x) if (is.double(x)) format_number(x) else as.character(x))
}

describe_rest <- function(x, n) {
  whole <- about(x)$lines
  c(
    if (nrow(x) > n) sprintf("... and %s.", counted(nrow(x) - n, "more line")),
    if (nrow(x) < whole) {
      sprintf("This is %s of the %s.", format_count(nrow(x)), counted(whole, "line"))
    }
  )
}

# With columns of the user's own, the whole data frame is what they expect to see.
is_displayable <- function(x) {
  is_whole(x) && length(x) == length(about(x)$columns)
}

default_lines <- function(x) {
  if (about(x)$kind == "curve") 63 else 10
}
