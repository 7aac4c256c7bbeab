# A named list of single terms, which bn_findings() can read as a set of targets or as options.

# Whether a list, which was read as the targets of `question`, has the form of options too.
may_be_options <- function(x, question) {
  has_whole_node <- function(query) length(whole_nodes(query)) > 0
  is.list(x) &&
    length(x) > 1 &&
    is_set(question) &&
    rlang::is_named(x) &&
    !any(vapply(question$queries, has_whole_node, NA))
}

# Rank the nodes in the way that the terms suggest, add the other way's columns, and say so.
# `question` is the list read as targets.
rank_either <- function(fit, terms, evidence, question, candidates, uncertainty, control) {
  choice <- tryCatch(read_choice(fit, terms, evidence, NULL), bngsa_error_input = identity)
  reading <- if (inherits(choice, "error")) "refused" else likely_reading(choice)
  if (reading == "options") {
    choice <- read_choice(fit, terms, evidence, candidates)
    inform_reading(
      "The list is read as options, since its terms differ only in `do`: each node has one line.",
      "Its information is that under the best option."
    )
    add <- function(replies, question) with_information(replies, question, candidates, control)
    return(rank_by_value(choice, "max", uncertainty, control, add))
  }
  values <- if (reading == "both") values_by_member(choice, question, candidates, control)
  res <- rank_by_information(question, candidates, uncertainty, control, values)
  inform_reading(
    "The list is read as a set of targets, and the nodes are ranked by their information on each.",
    if (reading == "both") "`value` is each node's gain if the terms are options to choose from.",
    if (reading == "refused") paste("As options it would be refused.", first_line(choice))
  )
  res
}

# "options" if the terms differ only in their interventions; "both" if they have interventions that
# differ or worths, as options usually do; and otherwise "targets".
likely_reading <- function(choice) {
  terms <- terms_of(queries_of(choice$question)[[1]])
  targets <- lapply(terms, `[[`, "target")
  interventions_differ <- length(contrasted_nodes(terms)) > 0
  all_have_worths <- all(vapply(targets, function(target) !is.null(target$values), NA))
  if (interventions_differ && length(unique(targets)) == 1) {
    "options"
  } else if (interventions_differ || all_have_worths) {
    "both"
  } else {
    "targets"
  }
}

inform_reading <- function(reading, ...) {
  advice <- "To choose the reading, name the argument: `options =`, or `node =` for targets."
  rlang::inform(bullets(reading, ..., advice), class = "bngsa_message")
}

# Add to replies about options the information on the term of each member's best option. It is NA
# where there is none to give: for the target itself, or if that option settles the target.
with_information <- function(replies, question, candidates, control) {
  answered <- which(vapply(replies, function(reply) is.null(reply$error), NA))
  if (!length(answered)) {
    return(replies)
  }
  best_terms <- Map(queries_of(question)[answered], replies[answered], f = function(query, reply) {
    list(steps = query$steps[reply$details$best])
  })
  informed <- ask_members(
    "findings",
    list(network = question$network, queries = best_terms),
    control,
    candidates = read_candidates(candidates, question$network)
  )
  has_worths <- !is.null(best_terms[[1]]$steps[[1]]$target$values)
  names <- c("mutual_information", "share", if (has_worths) "variance_reduction")
  replies[answered] <- Map(replies[answered], informed, f = function(reply, information) {
    lines <- match(reply$columns$node, information$columns$node)
    reply$columns[names] <- lapply(names, function(x) as.double(information$columns[[x]])[lines])
    # The lines of a set have their case as `query`.
    if (!is_set(question)) {
      best <- option_names(question)[[reply$details$best]]
      reply$columns <- c(list(query = rep(best, length(lines))), reply$columns)
    }
    reply
  })
  replies
}

# For each member of `targets`, the values of the nodes for `choice` in that member's case, named by
# node. The members run through all cases for one term, then for the next.
values_by_member <- function(choice, targets, candidates, control) {
  network <- targets$network
  named <- read_candidates(candidates, network)
  # As a set, a case that has no answer gives no values, and loses no other.
  replies <- ask_members(
    "observe",
    list(network = network, queries = queries_of(choice$question)),
    control,
    candidates = intersect(named %||% choice$candidates, choice$candidates),
    goal = "max"
  )
  values <- lapply(replies, function(reply) {
    rlang::set_names(as.double(reply$columns$value), network$nodes[reply$columns$node])
  })
  rlang::set_names(rep_len(values, length(targets$queries)), names(targets$queries))
}
