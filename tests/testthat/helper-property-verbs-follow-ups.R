# Checks of the verbs that go on from a result of bn_sobol().

# What users do to a table before they go on. None of it may change a follow-up.
table_edits <- list(
  none = NULL,
  percentages = quote(
    for (name in c("first_order", "total")) {
      res[[name]] <- 100 * res[[name]]
    }
  ),
  rounded = quote(res[c("total", "interaction")] <- round(res[c("total", "interaction")], 1)),
  reversed = quote(res <- res[rev(seq_len(nrow(res))), ])
)

edit_table <- function(trial, name = pick(names(table_edits))) {
  trial$features <- c(trial$features, paste("edit", name))
  if (name != "none") {
    run_or_fault(trial, table_edits[[name]])
  }
}

# Run a follow-up of `res`. Gives each of `answers` with its `more` lines, or none if the follow-up
# has a precision caveat.
follow <- function(trial, answers, call) {
  outcome <- run_code(trial, bquote(more <- .(call)), "precision", draws = TRUE)
  more <- as.data.frame(value_or_fault(outcome))
  hold_true(!any(vapply(more, function(x) any(is.nan(x)), NA)), "The follow-up holds NaN.")
  if (length(outcome$warnings)) {
    note_state(trial, "excused")
    return(list())
  }
  lapply(answers, function(answer) {
    is_set <- !is.null(more[["query"]])
    answer$more <- if (is_set) more[more$query == answer$lines$query[[1]], ] else more
    answer
  })
}

try_groups <- function(trial) {
  net <- trial$net
  answers <- analyse(trial, method = pick(c("auto", "sampling")))
  if (!length(answers)) {
    return()
  }
  edit_table(trial)
  # Each group is its rows of the net. A listed group is all the labels that those rows have.
  if (happens(0.5)) {
    groups <- lapply(seq_along(net$levels), function(node) rows_in_tables(net, node))
    copies <- tabulate(net$leader)[net$leader]
    names(groups) <- paste0(
      names(net$levels),
      ifelse(copies > 1, sprintf(" [shared by %d]", copies), "")
    )
    by <- "node"
  } else {
    rows <- unlist(lapply(answers, `[[`, "rows"))
    labels <- unlist(lapply(answers, function(answer) answer$lines$parameter), use.names = FALSE)
    groups <- list(one = pick(rows), `a few` = pick_some(unique(rows), 3), all = unique(rows))
    by <- lapply(groups, function(group) unique(labels[rows %in% group]))
  }
  for (answer in follow(trial, answers, bquote(bn_groups(res, by = .(by))))) {
    lines <- answer$more
    hold_descending(lines$total, "total")
    hold_true(lines$group %in% names(groups), "Odd groups:", toString(lines$group))
    hold_true(answer$rows %in% unlist(groups[lines$group]), "An input is in no group.")
    for (i in seq_len(nrow(lines))) {
      line <- lines[i, ]
      rows <- groups[[line$group]]
      hold_true(line$size == sum(answer$rows %in% rows), "The size of", line$group, "is wrong.")
      hold_index(trial, line, "first_order", answer$decomposition$closed(rows), line$group)
      hold_index(trial, line, "total", answer$decomposition$total(rows), line$group)
    }
  }
}

try_interactions <- function(trial) {
  answers <- analyse(trial, method = pick(c("auto", "sampling")))
  if (!length(answers)) {
    return()
  }
  edit_table(trial)
  top <- 3
  for (answer in follow(trial, answers, bquote(bn_interactions(res, top = .(top))))) {
    lines <- answer$more
    inputs <- answer$lines
    hold_true(nrow(lines) == choose(min(top, nrow(inputs)), 2), "The number of pairs is wrong.")
    is_paired <- inputs$parameter %in% c(lines$parameter_a, lines$parameter_b)
    least_paired <- min(inputs$interaction[is_paired], Inf)
    passed_over <- inputs$interaction[!is_paired] > least_paired + index_tolerance
    hold_true(!any(passed_over), "An input with a larger interaction was not paired.")
    for (i in seq_len(nrow(lines))) {
      labels <- c(lines$parameter_a[[i]], lines$parameter_b[[i]])
      pair <- answer$rows[match(labels, inputs$parameter)]
      for (column in c("second_order", "total_interaction")) {
        hold_index(
          trial,
          lines[i, ],
          column,
          answer$decomposition[[column]](pair),
          toString(labels)
        )
      }
    }
  }
}

try_draws <- function(trial) {
  net <- trial$net
  question <- draw_for(trial)
  answers <- analyse(trial, question)
  if (!length(answers)) {
    return()
  }
  edit_table(trial)
  count <- 8000
  draws <- as.matrix(run_or_fault(trial, bquote(draws <- bn_draws(res, .(count))), draws = TRUE))
  hold_true(nrow(draws) == count, "The number of draws is wrong.")
  # One set of inputs serves all columns, unless the inputs depend on the query.
  is_joint <- length(answers) == 1 || !"beta_entries" %in% trial$uncertainty$features
  sets <- NULL
  columns <- list()
  for (answer in answers) {
    if (is.null(sets) || !is_joint) {
      sets <- ref_drawn_sets(net, answer$laws, count)
    }
    member <- question$members[answer$place]
    # Lines that are picked from one query of a set are that query's ordinary result.
    is_set <- length(unique(trial$session$res[["query"]])) > 1 ||
      !"edit reversed" %in% trial$features
    outputs <- split_by_level(if (is_set) member else unname(member), ".")
    hold_true(all(names(outputs) %in% colnames(draws)), "Odd columns:", toString(colnames(draws)))
    for (i in seq_along(outputs)) {
      column <- ref_drawn_values(net, outputs[[i]][[1]], sets)
      column$drawn <- draws[, if (is.null(names(outputs))) 1 else names(outputs)[[i]]]
      hold_same_law(trial, "the draws", column$drawn, column$value, column$noise)
      columns <- c(columns, list(column))
    }
  }
  if (is_joint && length(columns) > 1) {
    first <- columns[[1]]
    last <- columns[[length(columns)]]
    noise <- first$noise + last$noise + exact_tolerance * stats::median(abs(first$value))
    hold_same_law(trial, "a difference", first$drawn - last$drawn, first$value - last$value, noise)
  }
}

try_plan <- function(trial) {
  question <- draw_for(trial, list(questions = c("one_query", "shared_evidence")))
  answers <- analyse(trial, question)
  if (!length(answers)) {
    return()
  }
  budget <- pick(c(10, 300))
  dear_node <- pick(answers[[1]]$lines$node)
  call <- bquote(bn_plan(res, .(budget), cost = .(stats::setNames(2, dear_node))))
  for (answer in follow(trial, answers, call)) {
    lines <- answer$more
    figures <- run_or_fault(trial, quote(summary(more)))
    spent <- sum(lines$n * ifelse(lines$node == dear_node, 2, 1))
    hold_true(spent <= budget && spent == figures$spent, "The plan spends", spent)
    hold(trial, "The plan's variance", figures$variance, new_figure(answer$summary$variance))
    rows <- answer$rows[match(lines$parameter, answer$lines$parameter)]
    hold_gain(trial, answer, rows, lines$n, figures)

    edit_table(trial, pick(c("percentages", "rounded")))
    again <- run_or_fault(trial, call("summary", call), "precision")
    what <- "expected_variance, after the edit,"
    hold(trial, what, again$expected_variance, new_figure(figures$expected_variance))
  }
}

# n observations of a conjugate row of weight w explain the share n / (n + w) of its variance.
hold_gain <- function(trial, answer, rows, counts, figures) {
  net <- trial$net
  reference <- answer$decomposition
  removed <- 1 - figures$expected_variance / figures$variance
  hold_true(removed >= 0 && removed <= 1, "The plan removes", removed, "of the variance.")
  rows <- rows[counts > 0]
  counts <- counts[counts > 0]
  weights <- unlist(lapply(answer$laws[rows], `[[`, "weight"))
  in_gate <- rows %in% rows_in_tables(net, which(lengths(net$gates) > 0))
  is_conjugate <- length(weights) == length(rows) && !any(in_gate)
  if (is_conjugate && answer$summary$method == "exact" && !is.null(reference$removed)) {
    learned <- replace(double(length(net$rows)), rows, counts / (counts + weights))
    hold(trial, "The share removed", removed, reference$removed(learned), slack = index_tolerance)
  }
}
