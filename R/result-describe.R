# What a result says of itself, for the console, knitr and reports alike.

describe_result <- function(x) {
  record <- result_record(x)
  c(describe_findings(record), describe_caveats(caveat_texts(record)))
}

describe_findings <- function(record) {
  question <- record$question
  if (is_set(question)) {
    return(describe_set(record))
  }
  query <- if (!is.null(question$query)) describe_query(question)
  value <- format_number(record$details$probability, 4)
  heading <- switch(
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
      sprintf(
        "Changes of one entry that move %s from %s to %s",
        query,
        value,
        format_number(record$to, 6)
      ),
      if (!record$lines) "No single entry can do that."
    ),
    admissible = describe_leader(record),
    surface = sprintf(
      "%s = %s as %s move",
      query,
      value,
      paste(record$parameter, collapse = " and ")
    ),
    findings = describe_information(record),
    plan = describe_plan(record),
    decide = describe_decision(record),
    decide_groups = c(paste("Value of knowing each group, for", query), describe_evpi(record)),
    arcs = describe_arcs(question$network)
  )
  append(heading, describe_named(question), 1)
}

# What a name stands for.
describe_named <- function(question) {
  expression <- if (!is.null(question$query$name)) {
    describe_expression(question$query, question$network)
  }
  sprintf("Query: %s.", setdiff(expression, question$query$name))
}

describe_leader <- function(record) {
  network <- record$question$network
  term <- record$question$query$steps[[1]]
  term$target <- list(node = term$target$whole, level = record$details$level + 1L)
  c(
    sprintf(
      "Ranges over which %s stays the most likely level",
      describe_event(term$target, network)
    ),
    sprintf(
      "In the network, %s is %s.",
      describe_term(term, network),
      format_number(record$details$probability, 4)
    ),
    if (record$details$tied) "Another level is just as likely."
  )
}

describe_set <- function(record) {
  first <- record$members[[1]]
  what <- switch(
    record$kind,
    sobol = "Sobol indices",
    groups = "Sobol indices of groups",
    interactions = "Interactions of pairs",
    sensitivity = "Sensitivity to each entry",
    curve = paste("Curves in", first$parameter),
    tune = paste("Changes of one entry that reach", as_label(first$to)),
    admissible = "Ranges over which the most likely level stays",
    surface = paste("Surfaces in", paste(first$parameter, collapse = " and ")),
    findings = "What each node would tell",
    plan = paste("Plans for a budget of", as_label(first$details$budget)),
    decide = paste("Value of information for a choice"),
    decide_groups = "Value of knowing each group"
  )
  names <- names(record$members)
  c(
    sprintf("%s, for the queries %s", what, enumerate(quoted(names), 6)),
    if (record$kind %in% c("sobol", "findings", "decide")) describe_uncertainty(record),
    if (record$kind == "sobol") describe_methods(record),
    if (record$kind == "decide") {
      shown <- lapply(utils::head(names, 6), member_record, record)
      paste0(quoted(utils::head(names, 6)), ": ", vapply(shown, describe_choice, ""))
    },
    if (record$kind == "plan") unique(unlist(lapply(record$members, describe_approximations)))
  )
}

# A figure of a query, or of each level of a whole node.
describe_values <- function(x, digits = 4) {
  text <- format_number(x, digits)
  if (is.null(names(x))) text else enumerate(paste(names(x), text), 8)
}

by_output <- function(x, record) {
  if (!is.null(x)) stats::setNames(x, output_levels(record$question$query, record$question$network))
}

describe_analysis <- function(record) {
  details <- record$details
  value <- by_output(details$probability, record)
  c(
    describe_uncertainty(record),
    describe_methods(record),
    if (is.null(names(value))) {
      sprintf(
        "Target: %s in the network; mean %s, standard deviation %s.",
        format_number(value, 4),
        format_number(details$mean, 4),
        format_number(sqrt(details$variance))
      )
    } else {
      sprintf(
        "Target: %s in the network. The indices split the sum of the levels' variances, %s.",
        describe_values(value),
        format_number(details$variance)
      )
    },
    sprintf(
      "%s. Interactions cause %s of the variance.",
      describe_inputs(record),
      format_share(details$interaction_share)
    ),
    describe_shares(details)
  )
}

describe_uncertainty <- function(record) {
  sprintf("Uncertainty: %s.", record$question$uncertainty$description)
}

describe_methods <- function(record) {
  if (!is_set(record$question)) {
    return(paste0("Method: ", describe_method(record$details), "."))
  }
  methods <- table(vapply(record$members, function(x) x$details$method, ""))
  paste0("Method: ", enumerate(paste(names(methods), "for", format_count(methods))), ".")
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
    nonlinear = "the query is not a weighted sum of its terms",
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
