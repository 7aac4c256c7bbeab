# The options of a choice that comes after an observation, and which nodes can be seen before it.

# Whether the second argument of bn_findings() is a list that can only be options: one with an
# expression or a plain number. A list such as `list(age = 42, smoke = "yes")` is an event.
holds_options <- function(x, fit) {
  if (!rlang::is_bare_list(x)) {
    return(FALSE)
  }
  is_expression <- function(item) inherits(item, "bngsa_query") && length(item$steps) > 1
  is_number <- function(item) is.numeric(item) && is.null(names(item))
  is_level <- function(item) is.atomic(item) && is.null(names(item))
  may_be_event <- function() {
    names_nodes <- !anyNA(match_labels(rlang::names2(x), rlang::names2(fit)))
    all(vapply(x, is_level, NA)) || all(vapply(x, is.atomic, NA)) && names_nodes
  }
  any(vapply(x, is_expression, NA)) || any(vapply(x, is_number, NA)) && !may_be_event()
}

# Gives the `question`; the `candidates` to rank; those that the user `named`, if any; and the nodes
# that would have a line if they were not `affected` by the choice.
read_choice <- function(fit, options, evidence, candidates) {
  question <- read_question(fit, stated_options(options), evidence)
  network <- question$network
  # The members of a set differ only in the case that each adds to all its terms.
  query <- queries_of(question)[[1]]
  check_no_whole_node(query)
  check_same_evidence(query, network)
  affected <- affected_by_choice(query, network)
  observed <- unlist(lapply(queries_of(question), function(x) query_nodes(x)$evidence))
  check_unaffected(
    observed,
    affected,
    network,
    "The evidence",
    "Give as evidence only what is known before the choice."
  )
  named <- read_candidates(candidates, network)
  check_unaffected(named, affected, network, "`candidates`", "Leave it out of `candidates`.")
  list(
    question = question,
    candidates = named %||% setdiff(seq_along(network$nodes), affected),
    named = named,
    affected = if (is.null(named)) affected
  )
}

option_names <- function(question) {
  question$query$options$names
}

# The option to which each step of a query belongs.
step_options <- function(query) {
  ends <- query$options$ends
  rep.int(seq_along(ends), diff(c(0L, ends)))
}

# The nodes that the options do not all set alike, and their descendants. A node that all do set
# alike passes nothing on. An option that is a plain number sets no node.
affected_by_choice <- function(query, network) {
  is_term <- vapply(query$steps, is.list, NA)
  terms <- query$steps[is_term]
  set_nodes <- query_nodes(query)$do
  all_have_terms <- all(step_options(query) %in% step_options(query)[is_term])
  causes <- if (all_have_terms) contrasted_nodes(terms) else set_nodes
  downstream_nodes(network, causes, held = setdiff(set_nodes, causes))
}

# Some nodes and their descendants, on paths that do not enter the nodes `held`.
downstream_nodes <- function(network, nodes, held) {
  count <- length(network$nodes)
  arc_ends <- rep.int(seq_len(count), lengths(network$parents))
  children <- split_by(arc_ends, as.integer(unlist(network$parents)), count)
  reached <- logical(count)
  while (length(nodes)) {
    reached[nodes] <- TRUE
    nodes <- setdiff(unlist(children[nodes]), held)
    nodes <- nodes[!reached[nodes]]
  }
  which(reached)
}

check_unaffected <- function(nodes, affected, network, place, advice) {
  too_late <- intersect(nodes, affected)
  if (length(too_late)) {
    fail_input(
      sprintf(
        "%s names %s, which an option's `do` sets or affects, so it cannot be seen first.",
        place,
        enumerate(quoted(network$nodes[too_late]))
      ),
      advice,
      "An intervention is no obstacle if every option makes it alike."
    )
  }
}

check_same_evidence <- function(query, network) {
  is_term <- vapply(query$steps, is.list, NA)
  terms <- query$steps[is_term]
  keys <- lapply(terms, function(term) evidence_key(term$evidence))
  other <- match(FALSE, vapply(keys, identical, NA, keys[[1]]))
  if (!is.na(other)) {
    options <- query$options$names[step_options(query)[is_term]]
    shown <- c(1, other)
    described <- vapply(terms[shown], describe_term, "", network)
    fail_input(
      "The options' terms have different evidence, but one choice is made on one set of findings.",
      paste0(paste(quoted(options[shown]), "has", described, collapse = ", and "), "."),
      "Give what is known once, as `evidence`. For what an option brings about, use `do`."
    )
  }
}

# What findings have in common if they differ only in their order, or in how events are grouped.
evidence_key <- function(findings) {
  parts <- lapply(findings, function(finding) {
    if (is.null(finding$level)) {
      return(rlang::hash(finding))
    }
    levels <- split(finding$level, finding$node)
    paste(names(levels), vapply(levels, function(x) toString(sort(x)), ""))
  })
  sort(as.character(unlist(parts)), method = "radix")
}
