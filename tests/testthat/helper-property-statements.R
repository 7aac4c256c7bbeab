# The statements of uncertainty of the property test.
#
# Each form gives the `code` of a statement, the `rows` of the net that it may cover, and
# `law(row, outputs)`: that row's law for a query, "certain", or NULL to leave it to the next
# statement. `warnings` are the kinds of caveat that it may bring.
statement_forms <- list(
  error_factor = list(weight = 3, warnings = "rare", draw = function(net) {
    setting <- draw_setting(net, function(rows) pick(c(1.05, 2, 3, 10)))
    law <- function(row, outputs) {
      unless_certain(net, row, error_factor_law(net$rows[[row]], setting$by_row[[row]]))
    }
    list(code = call("error_factor", setting$code), rows = setting$rows, law = law)
  }),
  dirichlet_rows = list(weight = 3, warnings = "rare", draw = function(net) {
    draw_dirichlet_rows(net, draw_ess)
  }),
  least_shapes = list(weight = 0.5, warnings = "rare", draw = function(net) {
    draw_dirichlet_rows(net, least_ess)
  }),
  beta_entries = list(weight = 1.5, warnings = c("rare", "skipped"), draw = function(net) {
    variance <- pick(c(0.001, 0.02, 0.1, 0.2))
    law <- function(row, outputs) {
      unless_certain(net, row, most_sensitive_beta(net, outputs, row, variance))
    }
    list(code = call("beta_entries", variance), rows = net$used, law = law)
  }),
  dirichlet_posterior = list(
    weight = 2.5,
    warnings = c("rare", "misfit", "data"),
    draw = function(net) {
      draw_posterior(net)
    }
  ),
  update = list(weight = 1, warnings = c("rare", "misfit", "data"), draw = function(net) {
    draw_update(net)
  }),
  equivalent_sample = list(weight = 1, warnings = "rare", draw = function(net) {
    draw_equivalent_sample(net)
  }),
  pool = list(weight = 1, warnings = c("rare", "elicited"), draw = function(net) {
    draw_pool(net)
  }),
  elicited = list(weight = 3, warnings = c("rare", "elicited"), draw = function(net) {
    draw_elicited(net)
  })
)

least_shape_drawn <- 0.05

unless_certain <- function(net, row, law) {
  if (can_vary(net$rows[[row]])) law else "certain"
}

# `ess_for` gives the sample size for some entries.
draw_dirichlet_rows <- function(net, ess_for) {
  setting <- draw_setting(net, function(rows) ess_for(unlist(net$rows[rows])))
  law <- function(row, outputs) {
    unless_certain(net, row, dirichlet_law(setting$by_row[[row]] * net$rows[[row]]))
  }
  list(code = call("dirichlet_rows", setting$code), rows = setting$rows, law = law)
}

least_ess <- function(entries) {
  least_shape_drawn / min(entries[entries > 0])
}

# Mostly a size that leaves no shape under the least. The exact method must cope with any.
draw_ess <- function(entries) {
  if (happens(0.1)) 20 else max(least_ess(entries), pick(c(0, 5, 50, 1e4)))
}

rows_in_tables <- function(net, nodes) {
  sort(unique(unlist(net$source[nodes])))
}

# One number for all rows, or one for each of some nodes. `draw` gives the number for some rows.
draw_setting <- function(net, draw) {
  by_row <- double(length(net$rows))
  if (happens(0.4)) {
    by_row[net$used] <- draw(net$used)
    return(list(code = max(by_row), rows = net$used, by_row = by_row))
  }
  nodes <- pick_some(seq_along(net$levels), pick(2:3))
  nodes <- nodes[!duplicated(net$leader[nodes])]
  numbers <- vapply(nodes, function(node) draw(rows_in_tables(net, node)), 1)
  for (i in seq_along(nodes)) {
    by_row[rows_in_tables(net, nodes[[i]])] <- numbers[[i]]
  }
  code <- stats::setNames(numbers, names(net$levels)[nodes])
  list(code = code, rows = rows_in_tables(net, nodes), by_row = by_row)
}

# The law that beta_entries() gives a row, or NULL if it skips it.
most_sensitive_beta <- function(net, outputs, row, variance) {
  values <- net$rows[[row]]
  sizes <- lapply(seq_along(values), function(level) {
    ref_sensitivity(net, outputs, list(row = row, level = level))
  })
  size <- vapply(sizes, `[[`, 1, "value")
  noise <- max(vapply(sizes, `[[`, 1, "noise"))
  level <- which(size >= max(size) * (1 - 1e-12) - noise)[[1]]
  rest <- sum(values[-level])
  if (max(size) > noise && values[[level]] * rest > variance) {
    entry_law(values, level, beta_by_moments(values[[level]], rest, variance))
  }
}

# The size of the derivative by an entry; for a whole node, the length of that vector.
ref_sensitivity <- function(net, outputs, entry) {
  slopes <- lapply(outputs, function(output) ref_slopes(net, output, entry))
  length_of <- function(part) sqrt(sum(vapply(slopes, `[[`, 1, part)^2))
  list(value = length_of("value"), noise = length_of("noise"))
}

# Cases drawn from the net, often so few that some rows are unseen. Gives their `code`, the `nodes`
# that they are to inform, which are no gates, and `counts_of(row)` in those nodes' tables.
draw_cases <- function(net) {
  chances <- exp(drop(ref_joint(net, ref_fit_sets(net))))
  counts <- drop(stats::rmultinom(1, pick(c(3, 10, 30, 1000)), chances))
  seen <- which(counts > 0)
  columns <- lapply(seq_along(net$levels), function(node) state_labels(net, node)[seen])
  columns <- c(stats::setNames(columns, names(net$levels)), list(count = counts[seen]))
  leaders <- unique(net$leader[lengths(net$gates) == 0])
  nodes <- which(net$leader %in% pick_some(leaders, pick(c(2, 4))))
  counts_of <- function(row) {
    levels <- seq_along(net$rows[[row]])
    by_node <- lapply(nodes, function(node) {
      in_row <- net$source[[node]][net$column[[node]]] == row
      vapply(levels, function(level) sum(counts[in_row & net$states[, node] == level]), 1)
    })
    Reduce(`+`, by_node)
  }
  list(code = bquote(list2DF(.(columns))), nodes = nodes, counts_of = counts_of)
}

draw_posterior <- function(net) {
  cases <- draw_cases(net)
  iss <- pick(c(1, 1, 10))
  law <- function(row, outputs) {
    size <- length(net$rows[[row]])
    holder <- Find(function(node) row %in% net$source[[node]], cases$nodes)
    table_size <- size * length(net$source[[holder]])
    if (size > 1) dirichlet_law(cases$counts_of(row) + iss / table_size) else "certain"
  }
  code <- bquote(dirichlet_posterior(
    .(cases$code),
    iss = .(iss),
    weights = "count",
    nodes = .(names(net$levels)[cases$nodes])
  ))
  list(code = code, rows = rows_in_tables(net, cases$nodes), law = law)
}

# One statement, or several joined by c(), of the `forms` with these names. Gives the `code`, the
# `warnings` that it may bring, and `laws(outputs)`.
draw_uncertainty <- function(net, forms = names(statement_forms)) {
  names <- replicate(pick(c(1, 1, 1, 2, 3)), pick_feature(statement_forms[forms]))
  statements <- lapply(statement_forms[names], function(form) form$draw(net))
  codes <- unname(lapply(statements, `[[`, "code"))
  warnings <- unlist(lapply(statement_forms[names], `[[`, "warnings"))
  list(
    code = if (length(codes) > 1) as.call(c(quote(c), codes)) else codes[[1]],
    features = names,
    warnings = c(warnings, if (length(codes) > 1) "order"),
    laws = function(outputs) lapply(seq_along(net$rows), first_law, statements, outputs)
  )
}

# A row takes the first statement that covers it. An expert's table leaves the rest of the row to
# the next statement of another form.
first_law <- function(row, statements, outputs) {
  for (i in seq_along(statements)) {
    statement <- statements[[i]]
    law <- if (row %in% statement$rows) statement$law(row, outputs)
    if (identical(law, "certain")) {
      return(NULL)
    }
    if (!is.null(law) && isTRUE(statement$leaves_rest)) {
      later <- Filter(function(other) !isTRUE(other$leaves_rest), statements[-seq_len(i)])
      return(with_rest(law, first_law(row, later, outputs)))
    }
    if (!is.null(law)) {
      return(law)
    }
  }
  NULL
}

# The statements whose inputs are the same for every query.
query_free_statements <- function() {
  setdiff(names(statement_forms), "beta_entries")
}
