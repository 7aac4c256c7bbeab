# What a result says of itself, for the console, knitr and reports alike.

describe_result <- function(x) {
  record <- result_record(x)
  c(describe_findings(record), describe_caveats(caveat_texts(record)))
}

describe_findings <- function(record) {
  query <- describe_query(record$question)
  value <- format_number(record$details$probability, 4)
  switch(
    record$kind,
    sobol = c(paste("Sobol indices of", query), describe_analysis(record)),
    groups = paste("Sobol indices of groups, for", query),
    interactions = paste("Interactions of pairs, for", query),
    sensitivity = sprintf("Sensitivity of %s = %s to each entry", query, value),
    curve = sprintf(
      "%s = %s as %s moves from %s",
      query,
      value,
      record$parameter,
      format_number(record$details$value, 4)
    ),
    tune = c(
      sprintf("Changes of one entry that move %s from %s to %s", query, value, as_label(record$to)),
      if (!record$lines) "No single entry can do that."
    ),
    admissible = c(
      sprintf(
        "Ranges over which %s stays the most likely level",
        describe_event(record$question$target, record$question$network)
      ),
      sprintf("In the network, %s is %s.", query, value),
      if (record$details$tied) "Another level is just as likely."
    )
  )
}

describe_analysis <- function(record) {
  details <- record$details
  c(
    paste0("Uncertainty: ", record$question$uncertainty$description, "."),
    paste0("Method: ", describe_method(details), "."),
    sprintf(
      "Target: %s in the network; mean %s, standard deviation %s.",
      format_number(details$probability, 4),
      format_number(details$mean, 4),
      format_number(sqrt(details$variance))
    ),
    sprintf(
      "%s. Interactions cause %s of the variance.",
      describe_inputs(record),
      format_share(details$interaction_share)
    ),
    describe_shares(details)
  )
}

describe_inputs <- function(record) {
  certain <- record$skipped$reason == 2L
  paste0(
    counted(record$lines, "input"),
    " used",
    if (!all(certain)) paste0(", ", counted(sum(!certain), "row"), " skipped"),
    if (any(certain)) paste0(", ", counted(sum(certain), "row"), " certain")
  )
}

describe_shares <- function(details) {
  shares <- c(
    "Skipped rows" = details$skipped_share,
    "Rows without a stated uncertainty" = details$unstated_share
  )
  shares <- shares[shares > 1e-12]
  sprintf("%s hold %s of the squared sensitivity values.", names(shares), format_share(shares))
}

describe_caveats <- function(texts) {
  paste("Caveat:", texts, recycle0 = TRUE)
}

method_reason <- function(details) {
  switch(
    details$why,
    asked = "it was asked for",
    fits = "it applies and fits the memory budget",
    cancels = "the probability of the evidence cancels",
    ratio = "the evidence makes the query a ratio of uncertain terms",
    tied = "tied tables make the query a polynomial",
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
  kind <- result_record(x)$kind
  shown <- switch(
    kind,
    sobol = c("parameter", "value", "first_order", "total", "shapley", "total_se"),
    sensitivity = c("parameter", "value", "derivative", "at_zero", "at_one"),
    tune = c("parameter", "value", "new_value", "cd_distance", "kl_divergence"),
    admissible = c("parameter", "value", "lower", "upper"),
    result_record(x)$columns
  )
  columns <- as.list(utils::head(as.data.frame(x), n))[intersect(shown, names(x))]
  indices <- grepl("^(first_order|second_order|total|shapley)", names(columns))
  columns[indices] <- lapply(columns[indices], format_index)
  lapply(columns, function(x) if (is.double(x)) format_number(x) else as.character(x))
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
