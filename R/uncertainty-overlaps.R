# Which parts of an uncertainty have no effect, since earlier ones take their rows. That does not
# depend on the query. Rows are numbered over all tables end to end, and tied rows count as one.

# Give the resolved `statements` their caveats on order, and descriptions that count the lines used.
with_overlaps <- function(statements, stated, network) {
  hidden <- hidden_parts(statements, stated, network)
  lapply(seq_along(statements), function(number) {
    statement <- statements[[number]]
    caveats <- order_caveat(hidden[[number]], statement, number, network)
    if (statement$kind == "elicited") {
      statement <- with_lines_used(statement, length(hidden[[number]]$lines))
      caveats <- c(caveats, tied_lines_caveat(statement, stated[[number]], network))
    }
    if (!is.null(hidden[[number]]$prior) && !hidden[[number]]$at_all) {
      caveats <- c(
        caveats,
        hidden_prior_caveats(hidden[[number]], statement, stated[[number]], network)
      )
    }
    statement$caveats <- c(caveats, statement$caveats)
    statement
  })
}

# For each statement, what hidden_of() gives; or nothing, if it stands alone.
hidden_parts <- function(statements, stated, network) {
  if (length(statements) == 1) {
    return(list(NULL))
  }
  take_rows(statements, stated, network)$hidden
}

# Let the statements take their rows in turn. `taken_by` has the kind of statement that took each
# row before them. Gives what is `hidden` of each, with that of its `prior`, and `taken_by` and the
# open `rests` afterwards.
take_rows <- function(
  statements,
  stated,
  network,
  rows = numbered_rows(network),
  taken_by = rep(NA_character_, length(rows$source)),
  rests = no_rests
) {
  hidden <- vector("list", length(statements))
  after_rule <- FALSE
  for (number in seq_along(statements)) {
    statement <- statements[[number]]
    scope <- statement_scope(statement, stated[[number]])
    wanted <- wanted_rows(statement, rows)
    gives_rest <- wanted$row %in% varied_rests(rests, statement)
    hidden[[number]] <- hidden_of(wanted, taken_by[wanted$row], gives_rest, scope, after_rule)
    taken <- wanted$row[taken_by[wanted$row] %in% c(NA, "beta")]
    if (!is.null(statement$prior)) {
      stated_prior <- statements_of(stated[[number]]$prior)
      prior <- take_rows(statement$prior$statements, stated_prior, network, rows, taken_by, rests)
      hidden[[number]]$prior <- prior$hidden
      taken_by <- prior$taken_by
      # The rests that a prior opens are closed with it.
      rests <- rests[rests$row %in% prior$rests$row, ]
    }
    if (statement$kind == "beta") {
      is_left <- is_left_by_beta(statement$fields$variance, rows, network)
      taken <- taken[!is_left[taken]]
      rests <- rests[is_left[rests$row], ]
    } else if (statement$kind == "elicited") {
      opened <- open_rests(statement, wanted, rows, network)
      rests <- rbind(rests, opened[opened$row %in% taken, ])
    } else {
      rests <- rests[!rests$row %in% wanted$row, ]
    }
    taken_by[taken] <- statement$kind
    after_rule <- after_rule || scope == "all rows"
  }
  list(hidden = hidden, taken_by = taken_by, rests = rests)
}

no_rests <- data.frame(row = integer(), possible = integer())

# Each `row` of which an expert leaves two or more levels to a later statement, and how many of
# those are `possible` in the network. A row stands once for each such expert.
open_rests <- function(statement, wanted, rows, network) {
  lines <- plain_frame(statement$fields)[wanted$part, ]
  on_entry <- which(is.na(lines$ess) & is.na(lines$error_factor))
  answers <- split(on_entry, paste(lines[["expert"]], wanted$row)[on_entry])
  first_entries <- match(wanted$row, rows$row_of_entry)
  level_counts <- lengths(network$levels)[lines$node]
  possible <- vapply(answers, FUN.VALUE = 1L, function(answer) {
    line <- answer[[1]]
    other_levels <- setdiff(seq_len(level_counts[[line]]), lines$level[answer])
    count <- sum(!network$entries[first_entries[[line]] - 1 + other_levels] %in% 0)
    # Several levels that leave only impossible ones are rescaled, and leave those nothing.
    if (length(other_levels) < 2 || length(answer) > 1 && count == 0) NA_integer_ else count
  })
  rests <- data.frame(row = wanted$row[vapply(answers, `[[`, 1L, 1)], possible = unname(possible))
  rests[!is.na(rests$possible), ]
}

# The rows among those open `rests` whose shares a statement makes uncertain.
varied_rests <- function(rests, statement) {
  switch(
    statement$kind,
    elicited = ,
    beta = integer(),
    posterior = rests$row,
    rests$row[rests$possible > 1]
  )
}

statement_scope <- function(statement, stated) {
  switch(
    statement$kind,
    elicited = "lines",
    posterior = if (is.null(stated$nodes)) "all data" else "data by node",
    if (is.null(statement$fields$nodes)) "all rows" else "nodes"
  )
}

# A statement's `lines` and named `nodes` that have no effect, whether it has none `at_all`, and
# whether that is `by_rule`: because a rule for all rows comes first. `by_expert` says whether
# another table of answers hides a line. `taken_by` and `gives_rest` are by wanted row.
hidden_of <- function(wanted, taken_by, gives_rest, scope, after_rule) {
  # What beta_entries() leaves depends on the query, and a later rule is meant for that.
  is_free <- is.na(taken_by) | (taken_by %in% "beta" & scope == "all rows")
  is_used <- is_free & wanted$can_vary | gives_rest
  at_all <- any(wanted$can_vary) && !any(is_used)
  if (scope == "data by node" && !at_all) {
    # Data are meant to give way to experts.
    is_used <- is_used | taken_by %in% "elicited"
  }
  parts <- setdiff(wanted$part[wanted$can_vary], wanted$part[is_used])
  list(
    lines = if (scope == "lines") parts,
    nodes = if (scope %in% c("nodes", "data by node")) parts,
    at_all = at_all,
    by_expert = scope == "lines" && "elicited" %in% taken_by,
    by_rule = after_rule && (at_all || scope == "all data")
  )
}

# For all rows: their `node`, the `source` row that holds their number, whether they are `certain`,
# and whether a gate has `implied` them. `before` counts the rows before each table.
numbered_rows <- function(network) {
  counts <- row_counts(network)
  before <- cumsum(counts) - counts
  node <- rep.int(seq_along(counts), counts)
  row_of_entry <- rep.int(seq_along(node), lengths(network$levels)[node])
  implied <- logical(length(node))
  for (gate in which(lengths(network$gates) > 0)) {
    rows <- seq_len(counts[[gate]])
    causes <- gate_causes(network$gates[[gate]], network, gate, rows)$cause
    implied[before[[gate]] + rows] <- is.na(causes)
  }
  list(
    node = node,
    source = network$source %||% seq_along(node),
    certain = tabulate(row_of_entry[which(network$entries > 0)], length(node)) == 1,
    implied = implied,
    before = before,
    row_of_entry = row_of_entry
  )
}

# Each `row` that a statement asks for, the `part` (a line or a node) that asks, and whether the
# statement `can_vary` that row.
wanted_rows <- function(statement, rows) {
  fields <- statement$fields
  if (statement$kind == "elicited") {
    lines <- filled_lines(statement)
    wanted <- rows$before[fields$node[lines]] + fields$row[lines]
    return(list(row = rows$source[wanted], part = lines, can_vary = rep(TRUE, length(lines))))
  }
  wanted <- which(!rows$implied & rows$node %in% (fields$nodes %||% rows$node))
  list(
    row = rows$source[wanted],
    part = rows$node[wanted],
    can_vary = statement$kind == "posterior" | !rows$certain[wanted]
  )
}

# Mark the rows that beta_entries() leaves to later statements in any query: no Beta fits an entry.
is_left_by_beta <- function(variance, rows, network) {
  entries <- network$entries
  has_beta <- is.na(entries) | entries * (1 - entries) > variance
  !rows$certain & tabulate(rows$row_of_entry[has_beta], length(rows$node)) == 0
}

# The lines of an expert with the weight 0 count as blank.
filled_lines <- function(statement) {
  has_weight <- (statement$fields[["weight"]] %||% 1) > 0
  which(is_filled(plain_frame(statement$fields)) & has_weight)
}

with_lines_used <- function(statement, hidden_count) {
  used <- counted(length(filled_lines(statement)) - hidden_count, "line")
  statement$description <- sub("[0-9,]+ lines?", used, statement$description)
  statement
}

order_caveat <- function(parts, statement, number, network) {
  if (!any(parts$at_all, parts$by_rule) && !length(c(parts$lines, parts$nodes))) {
    return(NULL)
  }
  name <- sprintf("Statement %d of the uncertainty", number)
  if (parts$by_rule) {
    return(list(new_caveat(
      "order",
      paste(name, "comes after a rule for all rows, which takes them first."),
      "Put the rule for all rows last in `c()`."
    )))
  }
  without_effect <- if (length(parts$lines)) {
    lines <- statement_place(statement, parts$lines)
    sprintf("%s, in statement %d, %s no effect", lines, number, has_or_have(parts$lines))
  } else if (length(parts$nodes)) {
    sprintf("%s has no effect on %s", name, enumerate(quoted(network$nodes[parts$nodes]), 5))
  } else {
    paste(name, "has no effect")
  }
  list(new_caveat(
    "order",
    paste0(without_effect, ": earlier statements take those rows."),
    "Each row takes the first statement in `c()` that covers it, so put the most specific first.",
    if (parts$by_expert) {
      "To pool experts, give them in one statement, as in `elicited(list(Ann = a, Bob = b))`."
    },
    if (!is.null(network$source)) "Rows that are tied count as one."
  ))
}

# Lines that say the same of tied rows count once, though they look like several inputs.
tied_lines_caveat <- function(statement, stated, network) {
  if (is.null(network$source) || nrow(stated$table) == length(statement$lines)) {
    return(NULL)
  }
  untied <- resolve_lines(stated, network[names(network) != "source"])
  key <- function(resolved) paste(resolved[["line_sheets"]], resolved$lines)
  repeats <- intersect(filled_lines(untied), which(!key(untied) %in% key(statement)))
  if (length(repeats)) {
    list(new_caveat(
      "order",
      sprintf(
        "%s %s no effect: an earlier line says the same of a row that is tied.",
        statement_place(untied, repeats),
        has_or_have(repeats)
      ),
      "Rows that are tied are one input. Keep one line for each."
    ))
  }
}

has_or_have <- function(lines) {
  if (length(lines) == 1) "has" else "have"
}
