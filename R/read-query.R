# The one place where a query enters. A question is a `network` and a `query`, or for a set a named
# list of `queries`; bn_sobol() adds an `uncertainty`. A query has `steps` in postfix order, and may
# have a `name`, or the `options` of a decision. A step is a number, the name of an operation, or
# a term with:
#   target    an event; a formula with `steps`; a `node` with `values`; or a `whole` node
#   evidence  a list of findings
#   do        an event with one level for each node
# With `keep_cases`, several cases stay apart from the queries, as `cases`.
read_question <- function(fit, target, evidence, keep_cases = FALSE) {
  check_not_compared(parent.frame())
  network <- read_fit(fit)
  if (missing(target)) {
    fail_no_target("missing")
  }
  # Only inequalities need the order, and they become levels here. So no result keeps it.
  kept_network <- network
  network$ordered <- is_ordered_node(fit, network$nodes)
  targets <- target_set(target, network)
  cases <- if (is.data.frame(evidence)) read_evidence_cases(evidence, network)
  shared <- if (is.null(cases)) read_evidence(stated_evidence(evidence), network)
  queries <- lapply(targets %||% list(target), function(x) {
    with_findings(read_query(x, network), shared)
  })
  if (is.null(targets)) {
    check_target_unobserved(queries[[1]], cases, network)
  } else {
    queries <- named_queries(queries, names(targets), network)
  }
  question <- if (is.null(targets)) list(query = queries[[1]]) else list(queries = queries)
  question$network <- kept_network
  if (is.null(cases)) {
    question
  } else if (keep_cases && length(cases$names) > 1) {
    c(question, list(cases = cases))
  } else {
    with_cases(question, cases)
  }
}

fail_no_target <- function(state) {
  fail_input(sprintf(
    "`target` is %s. Name a node and its level, as in `c(NODE = \"level\")`.",
    state
  ))
}

is_set <- function(question) {
  !is.null(question$queries)
}

queries_of <- function(question) {
  question$queries %||% list(question$query)
}

# The members of an analysis, each a question of one `query` on its own `network`. A single query
# is a set of one. The members of a set are named.
question_members <- function(question) {
  lapply(queries_of(question), new_member, question)
}

new_member <- function(query, question) {
  question$queries <- NULL
  question$query <- query
  question
}

terms_of <- function(query) {
  Filter(is.list, query$steps)
}

map_terms <- function(query, change) {
  query$steps <- lapply(query$steps, function(step) if (is.list(step)) change(step) else step)
  query
}

with_findings <- function(query, findings) {
  map_terms(query, function(term) replace(term, "evidence", list(c(term$evidence, findings))))
}

# The items of `target` if it is a set of queries, and otherwise NULL.
target_set <- function(target, network) {
  if (is.character(target) && is.null(names(target)) && length(target) > 1) {
    return(rlang::set_names(as.list(target), target))
  }
  check_not_spliced(target)
  if (!is.list(target) || is.object(target) || !length(target) || is_one_event(target, network)) {
    return(NULL)
  }
  target
}

is_one_event <- function(x, network) {
  if (!all(vapply(x, is.atomic, NA))) {
    return(FALSE)
  }
  names_nodes <- vapply(x, FUN.VALUE = NA, function(item) {
    length(item) &&
      !anyNA(match_labels(names(item) %||% if (length(item) == 1) item else NA, network$nodes))
  })
  if (!all(names_nodes)) {
    return(TRUE)
  }
  fits <- !inherits(try(read_event(x, network, ""), silent = TRUE), "try-error")
  if (fits && length(x) > 1 && all(lengths(lapply(x, names)) > 0)) {
    rlang::inform(
      c(
        "`target` is read as one event, in which all its items hold.",
        i = "For a set of queries, wrap each in `bn_query()`."
      ),
      class = "bngsa_message"
    )
  }
  fits
}

named_queries <- function(queries, names, network) {
  names <- as_label(names %||% character(length(queries)))
  unnamed <- is.na(names) | !nzchar(names)
  names[unnamed] <- vapply(queries[unnamed], describe_expression, "", network)
  if (anyDuplicated(names[!unnamed])) {
    twice <- names[!unnamed][[anyDuplicated(names[!unnamed])]]
    fail_input(
      sprintf("`target` has two queries named %s.", quoted(twice)),
      "Give each its own name."
    )
  }
  names <- make.unique(names, sep = " #")
  rlang::set_names(Map(function(query, name) replace(query, "name", name), queries, names), names)
}

read_query <- function(target, network) {
  query <- map_terms(list(steps = stated_steps(target)), function(term) {
    list(
      target = read_target(term$target, network),
      evidence = read_evidence(term$evidence, network),
      do = read_intervention(term$do, network)
    )
  })
  query$options <- if (inherits(target, "bngsa_query")) target$options
  levels <- unique(network$levels[whole_nodes(query)])
  if (length(levels) > 1) {
    fail_input(
      "Whole nodes combine level by level, and these have different levels.",
      sprintf("They are %s.", enumerate(quoted(network$nodes[whole_nodes(query)])))
    )
  }
  query
}

read_target <- function(target, network) {
  if (inherits(target, "bngsa_expected_value")) {
    return(read_expected_value(target, network))
  }
  if (inherits(target, "bngsa_formula")) {
    return(read_formula(target, network, "`target`"))
  }
  if (
    (is.character(target) || is.factor(target)) && length(target) == 1 && is.null(names(target))
  ) {
    return(list(whole = find_nodes(target, network, "`target`")))
  }
  event <- read_event(target, network, "`target`")
  if (!length(event$node)) {
    fail_no_target("empty")
  }
  event
}

read_intervention <- function(parts, network) {
  events <- lapply(parts, read_event, network, "`do`")
  do <- Reduce(function(a, b) Map(c, a, b), events, no_event)
  if (anyDuplicated(do$node)) {
    fail_input(
      sprintf(
        "`do` sets %s more than once.",
        quoted(network$nodes[[do$node[[anyDuplicated(do$node)]]]])
      ),
      "An intervention sets a node to one level."
    )
  }
  do
}

whole_nodes <- function(query) {
  unique(unlist(lapply(terms_of(query), function(term) term$target$whole)))
}

# The levels or the options over which a query's values run, or NULL if it has one value.
output_levels <- function(query, network) {
  nodes <- whole_nodes(query)
  if (length(nodes)) network$levels[[nodes[[1]]]] else query$options$names
}

nodes_of <- function(part) {
  unique(c(part$node, part$whole, unlist(lapply(part$steps, `[[`, "node"))))
}

# The nodes that are in a query's targets, its evidence, or its interventions.
query_nodes <- function(query) {
  terms <- terms_of(query)
  list(
    target = unique(unlist(lapply(terms, function(term) nodes_of(term$target)))),
    evidence = unique(unlist(lapply(terms, function(term) lapply(term$evidence, nodes_of)))),
    do = unique(unlist(lapply(terms, function(term) term$do$node)))
  )
}

# For analyses that follow one number, a whole node is a query for each level.
by_levels <- function(question) {
  parts <- lapply(unname(question_members(question)), function(member) {
    levels <- output_levels(member$query, member$network)
    if (is.null(levels)) {
      return(list(member$query))
    }
    lapply(seq_along(levels), function(level) {
      query <- map_terms(member$query, function(term) {
        node <- term$target$whole
        if (is.null(node)) term else replace(term, "target", list(list(node = node, level = level)))
      })
      replace(query, "name", paste(c(query$name, levels[[level]]), collapse = ": "))
    })
  })
  queries <- do.call(c, parts)
  if (is.null(queries[[1]]$name)) question else set_question(question$network, queries)
}

set_question <- function(network, queries) {
  list(network = network, queries = rlang::set_names(queries, vapply(queries, `[[`, "", "name")))
}
