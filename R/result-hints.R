# The hint on tables that matter and look tied or noisy, though the fit does not say so. The engine
# looks for them during bn_sobol(), and the record keeps their nodes in `unmarked`:
#   families  groups of equal tables, the one that matters most first
#   gates     tables that a gate fits
#   rows      tables in which rows repeat

# The most families that a hint names, and the most nodes of one list: judgements, to keep it short.
families_in_hint <- 3
nodes_in_hint <- 4

read_unmarked <- function(columns) {
  sizes <- as.integer(columns$size)
  list(
    families = if (length(sizes)) {
      split_by(columns$tables, rep.int(seq_along(sizes), sizes), length(sizes))
    },
    gates = columns$gates,
    rows = columns$rows
  )
}

# The nodes whose uncertainty is from data, where equal numbers are equal counts and share nothing.
# A table belongs to the first statement that covers all its rows.
nodes_from_data <- function(question) {
  statements <- question$uncertainty$statements
  kinds <- vapply(statements, `[[`, "", "kind")
  if (!"posterior" %in% kinds) {
    return(NULL)
  }
  leaders <- leading_nodes(question$network)
  taken_by <- character(length(leaders))
  for (statement in rev(statements)) {
    taken_by[leaders[tables_covered(statement, question$network)]] <- statement$kind
  }
  which(taken_by[leaders] == "posterior")
}

tables_covered <- function(statement, network) {
  fields <- statement$fields
  if (statement$kind != "elicited") {
    return(fields[["nodes"]] %||% seq_along(network$nodes))
  }
  rows <- unique(plain_frame(fields[c("node", "row")])[filled_lines(statement), ])
  which(tabulate(rows$node, length(network$nodes)) >= row_counts(network))
}

# The hint from what a record holds, without the engine. That of a set is on all its queries.
sharing_hint <- function(record) {
  unmarked <- if (is_set(record$question)) unmarked_in_set(record) else record$unmarked
  word_hint(unmarked, record$question$network$nodes)
}

# As sharing_hint(), for one query. A result of format 1 or 2 holds no hint, so the engine is asked.
sharing_hint_of_any_format <- function(record) {
  record$unmarked <- record$unmarked %||%
    read_unmarked(
      ask(
        "hints",
        list(network = record$question$network),
        bn_control(),
        nodes = record$nodes$node,
        totals = record$nodes$total,
        from_data = nodes_from_data(record$question)
      )$columns
    )
  sharing_hint(record)
}

unmarked_in_set <- function(record) {
  of_members <- function(part) {
    unique(do.call(c, lapply(unname(record$members), function(member) member$unmarked[[part]])))
  }
  families <- merge_groups(of_members("families"))
  list(
    families = lapply(families[order(-lengths(families))], sort),
    gates = of_members("gates"),
    rows = of_members("rows")
  )
}

word_hint <- function(unmarked, names) {
  listed <- function(nodes) enumerate(quoted(names[nodes]), nodes_in_hint)
  signs <- c(
    if (length(unmarked$families)) describe_families(vapply(unmarked$families, listed, "")),
    if (length(unmarked$gates)) {
      sprintf("a noisy gate fits %s (see `bn_noisy()`)", listed(unmarked$gates))
    },
    if (length(unmarked$rows)) {
      sprintf("rows repeat in %s (see `bn_tie()`)", listed(unmarked$rows))
    }
  )
  if (length(signs)) {
    paste0(
      "Shared numbers? ",
      sub("^([ar])", "\\U\\1", paste(signs, collapse = "; "), perl = TRUE),
      ". Unmarked, the copies err independently, and the spread can be too small."
    )
  }
}

describe_families <- function(families) {
  named <- utils::head(families, families_in_hint)
  unnamed <- length(families) - length(named)
  clauses <- c(
    paste(named[[1]], "have equal tables"),
    paste("so do", named[-1], recycle0 = TRUE),
    if (unnamed) paste("and so do the nodes of", counted(unnamed, "more group"))
  )
  paste(paste(clauses, collapse = "; "), "(see `bn_tie()`)")
}
