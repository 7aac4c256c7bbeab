# The fields of a request, which the dataclasses of the core's `bridge/` read. `verb` is a list of
# its `kind` and its own fields.
request_fields <- function(verb, question, control) {
  list(
    verb = verb,
    network = network_fields(question$network),
    queries = query_fields(Filter(length, queries_of(question))),
    settings = c(
      engine_settings(control),
      threads = threads_of(control),
      workers = length(control$cluster)
    )
  )
}

# R's first index runs fastest and NumPy's last, so whatever is listed by parent goes in reverse.
network_fields <- function(network) {
  levels <- lengths(network$levels)
  list(
    levels = levels,
    parent_counts = lengths(network$parents),
    parents = rev(as.integer(unlist(rev(network$parents)))),
    sizes = levels * row_counts(network),
    entries = network$entries,
    source = network$source,
    gates = gate_fields(network$gates)
  )
}

gate_fields <- function(gates) {
  nodes <- which(lengths(gates) > 0)
  if (length(nodes)) {
    list(
      nodes = nodes,
      orders = unlist(lapply(gates[nodes], `[[`, "order")),
      neutrals = unlist(lapply(gates[nodes], function(gate) rev(gate$neutral)))
    )
  }
}

statement_fields <- function(uncertainty) {
  lapply(unname(uncertainty$statements), function(statement) {
    prior <- if (!is.null(statement$prior)) list(prior = statement_fields(statement$prior))
    c(list(kind = statement$kind), statement$fields, prior)
  })
}
