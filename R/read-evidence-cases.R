# Read a data frame of cases. Gives their `names`, the `nodes` that any of them observes, and for
# each of those the `levels` of all cases, with NA for not observed.
read_evidence_cases <- function(data, network) {
  if (!nrow(data)) {
    fail_input("`evidence` is a data frame without lines.", "Use NULL for no evidence.")
  }
  names <- column_names(data)
  nodes <- match_labels(names, network$nodes)
  # read.csv() rewrites names that R could not parse.
  nodes[is.na(nodes)] <- match(names[is.na(nodes)], make.names(network$nodes))
  seen <- which(
    !vapply(seq_along(data), FUN.VALUE = NA, function(column) {
      is_empty_column(data[[column]], unlist(network$levels[nodes[[column]]]))
    })
  )
  nodes <- nodes[seen]
  if (anyNA(nodes)) {
    fail_other_columns(names[seen][is.na(nodes)], network)
  }
  nodes <- find_distinct_nodes(network$nodes[nodes], network, "`evidence`")
  levels <- Map(seen, nodes, f = function(column, node) {
    column_levels(data[[column]], network, node, "`evidence`")
  })
  list(
    names = as_label(row.names(data)),
    nodes = nodes,
    levels = unname(levels),
    columns = names[seen]
  )
}

is_empty_column <- function(values, levels) {
  is_text <- is.character(values) || is.factor(values)
  all(is.na(values)) || is_text && all(is_missing_blank(unique(values[!is.na(values)]), levels))
}

without_columns <- function(names) {
  sprintf("`evidence = cases[setdiff(names(cases), c(%s))]`", enumerate(quoted(names), Inf))
}

fail_other_columns <- function(names, network) {
  if (names[[1]] %in% network$continuous) {
    find_nodes(names[[1]], network, "`evidence`")
  }
  fail_input(
    sprintf("`evidence` has the column %s, which is no node.", quoted(names[[1]])),
    sprintf("Leave it out: %s. Row names become the names of the cases.", without_columns(names)),
    suggest_labels(names[[1]], network$nodes, "node")
  )
}

# Such a case makes the answer 0 or 1, which is never what a table of cases is asked for.
check_target_unobserved <- function(query, cases, network) {
  targets <- query_nodes(query)$target
  if (!is.null(cases) && all(targets %in% cases$nodes)) {
    columns <- cases$columns[match(targets, cases$nodes)]
    fail(
      c("input", "no_variance"),
      sprintf(
        "`evidence` includes the target, %s, which settles the answer.",
        enumerate(quoted(columns))
      ),
      sprintf("Leave it out: %s.", without_columns(columns))
    )
  }
}

# Add each case to the evidence of each query. Several cases make a set.
with_cases <- function(question, cases) {
  levels <- matrix(as.integer(unlist(cases$levels)), length(cases$names))
  findings <- lapply(seq_along(cases$names), function(line) {
    seen <- !is.na(levels[line, ])
    if (any(seen)) list(list(node = cases$nodes[seen], level = levels[line, seen]))
  })
  if (length(findings) == 1) {
    if (is_set(question)) {
      question$queries <- lapply(question$queries, with_findings, findings[[1]])
    } else {
      question$query <- with_findings(question$query, findings[[1]])
    }
    return(question)
  }
  queries <- lapply(unname(queries_of(question)), function(query) {
    Map(findings, case_names(query, cases), f = function(of_case, name) {
      replace(with_findings(query, of_case), "name", name)
    })
  })
  set_question(question$network, do.call(c, queries))
}

case_names <- function(query, cases) {
  if (is.null(query$name)) cases$names else paste0(query$name, ": ", cases$names)
}
