# The `prior` of a posterior. Once resolved, it is that statement's `prior`: a list of `statements`,
# as the question's uncertainty is.

# Fewer cases than this may well have the same counts by chance. It is a judgement.
fewest_repeated_cases <- 5

# Sorted data sets can begin alike by chance, so lines count as repeated only if a line differs from
# the one before it this often. It is a judgement: so many even chances are one in a million.
fewest_repeated_changes <- 20

# Give a resolved `posterior` its prior. `amount` is the number of its cases, in words.
with_prior <- function(posterior, stated, amount, network, control) {
  prior <- resolve_uncertainty(stated$prior, network, control)
  earlier <- posteriors_within(prior$statements)
  replaced <- replaced_nodes(prior, posterior$fields, network, control)
  posterior$description <- paste0(
    describe_update(amount, stated$iss, stated$nodes, stated$prior, prior$description),
    describe_replaced(network$nodes[replaced], prior)
  )
  posterior$prior <- prior["statements"]
  posterior$unvaried <- unique(c(posterior$unvaried, unlist(lapply(earlier, `[[`, "unvaried"))))
  posterior$caveats <- c(
    posterior$caveats,
    repeated_data_caveat(posterior, earlier, stated, network),
    lapply(prior$caveats, as_of_prior)
  )
  posterior
}

# All posteriors among some `statements` and their priors, either as stated or as resolved.
posteriors_within <- function(statements) {
  posteriors <- Filter(function(statement) statement$kind == "posterior", statements)
  inner <- lapply(posteriors, function(posterior) {
    prior <- posterior$prior
    if (!is.null(prior)) posteriors_within(prior$statements %||% list(prior))
  })
  c(posteriors, do.call(c, inner))
}

describe_update <- function(amount, iss, nodes, prior, prior_description) {
  text <- sprintf(
    "%s update the %s in the prior [%s]",
    amount,
    rows_of_nodes(nodes),
    prior_description
  )
  text <- sub("^1 case update", "1 case updates", text)
  if (covers_all_rows(prior)) {
    return(text)
  }
  sprintf(
    "%s, and any of them that it does not cover starts flat, with imaginary sample size %s",
    text,
    format_number(iss, 6)
  )
}

# Whether an uncertainty, as stated, covers every row of any network.
covers_all_rows <- function(uncertainty) {
  any(vapply(statements_of(uncertainty), FUN.VALUE = NA, function(stated) {
    switch(
      stated$kind,
      dirichlet = is.null(names(stated$ess)),
      factor = is.null(names(stated$factor)),
      sample = is.null(names(stated$n)),
      posterior = is.null(stated$nodes) || !is.null(stated$prior) && covers_all_rows(stated$prior),
      FALSE
    )
  }))
}

# The nodes with a row that has cases, and a prior with no exact update.
replaced_nodes <- function(prior, fields, network, control) {
  kinds <- vapply(prior$statements, `[[`, "", "kind")
  if (all(kinds %in% c("dirichlet", "sample"))) {
    return(integer())
  }
  reply <- ask(
    "replaced",
    list(network = network, uncertainty = prior),
    control,
    prior = statement_fields(prior),
    counts = fields$counts,
    nodes = fields$nodes
  )
  reply$details$nodes
}

describe_replaced <- function(names, prior) {
  # Which rows beta_entries() takes depends on the query, so their tables cannot be named.
  has_points <- vapply(prior$statements, function(x) !is.null(x$fields[["points"]]), NA)
  if (!length(names) && !any(has_points)) {
    return("")
  }
  sprintf(
    "; %s with new cases, a law that has no exact update is first replaced by %s",
    paste("in", rows_of_nodes(if (!any(has_points)) names)),
    "the Dirichlet or Beta of its mean and weight"
  )
}

# An error or a caveat from the engine names its `statement`, and perhaps one `within` that one's
# prior. Give the `details` and the `question` as if that inner statement had been stated directly.
innermost <- function(details, question) {
  for (number in details[["within"]]) {
    question$uncertainty <- question$uncertainty$statements[[details$statement]]$prior
    details$statement <- number
  }
  list(details = details, question = question)
}

as_of_prior <- function(caveat) {
  mark <- "In `prior`: "
  if (!startsWith(caveat$text, mark)) {
    caveat$text <- paste0(mark, caveat$text)
  }
  caveat
}

# The caveats on lines and named nodes of a posterior's prior that statements before the posterior
# hide. `hidden` is from take_rows(). What the prior hides from itself has its caveats already.
hidden_prior_caveats <- function(hidden, posterior, stated, network) {
  statements <- posterior$prior$statements
  by_itself <- take_rows(statements, statements_of(stated$prior), network)$hidden
  lapply(newly_hidden_caveats(hidden$prior, by_itself, statements, network), as_of_prior)
}

newly_hidden_caveats <- function(hidden, by_itself, statements, network) {
  caveats <- lapply(seq_along(statements), function(number) {
    statement <- statements[[number]]
    parts <- hidden[[number]]
    known <- by_itself[[number]]
    new_parts <- list(
      lines = setdiff(parts$lines, known$lines),
      nodes = setdiff(parts$nodes, known$nodes),
      by_expert = parts$by_expert,
      by_rule = FALSE
    )
    c(
      order_caveat(new_parts, statement, number, network),
      newly_hidden_caveats(parts$prior, known$prior, statement$prior$statements, network)
    )
  })
  do.call(c, caveats)
}

# `earlier` are the resolved posteriors within the prior.
repeated_data_caveat <- function(posterior, earlier, stated, network) {
  nodes <- lapply(earlier, function(x) nodes_with_same_counts(posterior$fields, x$fields, network))
  earlier_stated <- posteriors_within(statements_of(stated$prior))
  for (i in seq_along(earlier)) {
    if (repeats_lines(stated, earlier_stated[[i]], network)) {
      nodes[[i]] <- intersect(posterior$fields$nodes, earlier[[i]]$fields$nodes)
    }
  }
  nodes <- unique(unlist(nodes))
  if (length(nodes)) {
    list(new_caveat(
      "data",
      sprintf(
        "`data` repeats the cases of a posterior in `prior`, for %s.",
        enumerate(quoted(network$nodes[nodes]), 5)
      ),
      "If they are the same cases, they count twice, and the spread of the target is too small.",
      "Give each case once: only the new ones as `data`."
    ))
  }
}

# The nodes that two posteriors both count, if all of those have the same counts in both.
nodes_with_same_counts <- function(fields, other_fields, network) {
  nodes <- intersect(fields$nodes, other_fields$nodes)
  sizes <- lengths(network$levels) * row_counts(network)
  node_of_entry <- rep.int(seq_along(sizes), sizes)
  is_shared <- node_of_entry %in% nodes
  counts <- fields$counts[is_shared]
  # Two samples in which nothing varies agree whenever they are of one size.
  varies <- anyDuplicated(node_of_entry[is_shared][counts > 0]) > 0
  is_large <- sum(counts) >= fewest_repeated_cases * length(nodes)
  if (varies && is_large && isTRUE(all.equal(counts, other_fields$counts[is_shared]))) nodes
}

# Whether the lines of one stated posterior are the first or the last lines of the other.
repeats_lines <- function(stated, other, network) {
  # Counts list the same lines whatever the cases are.
  if (!is.null(stated$weights) || !is.null(other$weights)) {
    return(FALSE)
  }
  columns <- match_columns(stated$data, network, needed = integer())
  other_columns <- match_columns(other$data, network, needed = integer())
  is_shared <- !is.na(columns) & !is.na(other_columns)
  if (!any(is_shared)) {
    return(FALSE)
  }
  lines <- line_texts(stated$data, columns[is_shared])
  other_lines <- line_texts(other$data, other_columns[is_shared])
  count <- min(length(lines), length(other_lines))
  is_repeated_at <- function(end) {
    part <- end(lines, count)
    changes <- sum(part[-1] != part[-count])
    changes >= fewest_repeated_changes && identical(part, end(other_lines, count))
  }
  is_repeated_at(utils::head) || is_repeated_at(utils::tail)
}

line_texts <- function(data, columns) {
  do.call(paste, lapply(columns, function(column) data[[column]]))
}
