# Word the engine's errors about ties and gates.
sharing_fault <- function(code, details, question) {
  network <- question$network
  names <- quoted(network$nodes[c(details[["nodes"]], details[["node"]]) + 1L])
  entries <- function() {
    plain <- network[setdiff(names(network), c("source", "gates"))]
    keys <- key_columns(
      plain,
      replace(details, "level", list(rep_len(details$level, length(names))))
    )
    paste(keys$parameter, "is", format_number(details$value, 7))
  }
  switch(
    code,
    tie_misfit = c(
      sprintf(
        "Tied rows differ. The worst misfit: %s.",
        paste(rev(entries()), collapse = ", but ")
      ),
      "Rows that share a number must hold the same entries.",
      mark_again
    ),
    gate_misfit = c(
      sprintf("The table of %s is no noisy-OR or noisy-MAX gate.", names),
      sprintf(
        "The worst misfit: %s, where the nearest gate has %s.",
        entries(),
        format_number(details$implied, 4)
      ),
      "Correct the table, or leave it unmarked: `bn_noisy(fit, FALSE)` removes the mark."
    ),
    gate_missing = c(
      sprintf("The table of %s has rows of NA, so it cannot be checked as a gate.", names),
      "Fill them in, or leave it unmarked."
    ),
    gate_row = implied_row_fault(details, question),
    gate_data = c(
      sprintf("Data cannot give the leak and the effects of the gate %s.", enumerate(names)),
      "They show whether it fired, and not which cause made it fire.",
      "Leave it out, as in `c(dirichlet_posterior(data, nodes = others), error_factor(2))`."
    ),
    tied_costs = c(
      sprintf("%s and %s share a table, but are given different costs.", names[[1]], names[[2]]),
      "Name the one that you would observe: its cost then applies to the shared table."
    ),
    tied_apart = c(
      sprintf(
        "%s and %s share a table, but are given different uncertainties.",
        names[[1]],
        names[[2]]
      ),
      "Name one of them: the statement then applies to all."
    )
  )
}

implied_row_fault <- function(details, question) {
  start <- "The row"
  if (!is.null(details$line)) {
    statement <- question$uncertainty$statements[[details$statement + 1L]]
    start <- paste(
      line_place(statement$lines[[details$line + 1L]], statement$source),
      "names a row,"
    )
  }
  row <- describe_row(question$network, details$node + 1L, details$row)
  c(
    sprintf(
      "%s %s%s follows from a gate, and has no number of its own.",
      start,
      row,
      if (is.null(details$line)) "" else ", that"
    ),
    "Name the row with no cause, for the leak, or a row with one cause, for its effect."
  )
}
