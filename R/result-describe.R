# What a result says of itself, for the console, knitr and reports alike. Each kind words its
# heading, with the help of these.

describe_result <- function(x) {
  record <- result_record(x)
  heading <- result_kind(record)$heading(record)
  # All that rests on an uncertainty which nobody stated says so, whatever its kind.
  default <- if (has_default_uncertainty(record)) setdiff(describe_uncertainty(record), heading)
  c(heading, default, describe_caveats(caveat_texts(record)))
}

# What a name stands for.
describe_named <- function(question) {
  expression <- if (!is.null(question$query$name)) {
    describe_expression(question$query, question$network)
  }
  sprintf("Query: %s.", setdiff(expression, question$query$name))
}

# The query and its value in the network, as in "P(A = x) = 0.3".
describe_query_value <- function(record) {
  paste(describe_query(record$question), "=", format_number(record$details$probability, 4))
}

# A figure of a query, or of each level of a whole node.
describe_values <- function(x, digits = 4) {
  text <- format_number(x, digits)
  if (is.null(names(x))) text else enumerate(paste(names(x), text), 8)
}

by_output <- function(x, record) {
  if (!is.null(x)) stats::setNames(x, output_levels(record$question$query, record$question$network))
}

describe_uncertainty <- function(record) {
  sprintf("Uncertainty: %s.", record$question$uncertainty$description)
}

describe_shares <- function(details) {
  shares <- c(
    "Skipped rows" = details$skipped_share,
    "Rows without a stated uncertainty" = details$unstated_share
  )
  rounding_noise <- 1e-12
  shares <- shares[shares > rounding_noise]
  sprintf("%s hold %s of the squared sensitivity values.", names(shares), format_share(shares))
}

describe_caveats <- function(texts) {
  paste("Caveat:", texts, recycle0 = TRUE)
}
