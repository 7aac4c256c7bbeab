question_fields <- function(question) {
  network <- question$network
  levels <- lengths(network$levels)
  queries <- Filter(length, queries_of(question))
  gates <- which(lengths(network$gates) > 0)
  of_gates <- function(part) if (length(gates)) unlist(lapply(network$gates[gates], part)) - 1L
  list(
    levels = levels,
    parent_counts = lengths(network$parents),
    # R's first index runs fastest and NumPy's last, so the parents go in reverse.
    parents = rev(as.integer(unlist(rev(network$parents)))) - 1L,
    sizes = levels * row_counts(network),
    entries = network$entries,
    source = network$source,
    gates = gates - 1L,
    gate_orders = of_gates(function(gate) gate$order),
    gate_neutrals = of_gates(function(gate) rev(gate$neutral)),
    is_set = is_set(question),
    query_codes = as.integer(unlist(lapply(queries, query_codes), use.names = FALSE)),
    query_numbers = as.double(unlist(lapply(queries, query_numbers), use.names = FALSE))
  )
}

# The core's `bridge/queries.py` gives the grammar.
query_codes <- function(query) {
  c(
    length(query$steps),
    lapply(query$steps, function(step) {
      if (!is.list(step)) {
        return(if (is.numeric(step)) 1L else match(step, c("+", "-", "*", "/", "log")) + 1L)
      }
      do <- c(length(step$do$node), rbind(step$do$node, step$do$level) - 1L)
      list(
        0L,
        part_codes(step$target),
        length(step$evidence),
        lapply(step$evidence, part_codes),
        do
      )
    })
  )
}

part_codes <- function(part) {
  numbers <- part$values %||% part$weights
  if (!is.null(numbers)) {
    return(c(1L, part$node - 1L, length(numbers)))
  }
  if (!is.null(part$whole)) {
    return(c(2L, part$whole - 1L))
  }
  if (is.null(part$steps)) {
    levels <- split(part$level - 1L, factor(part$node, unique(part$node)))
    tests <- Map(c, unique(part$node) - 1L, lengths(levels), levels)
    return(list(0L, length(tests) + 1L, tests, -1L, length(tests)))
  }
  steps <- lapply(part$steps, function(step) {
    if (is.null(step$word)) {
      c(step$node - 1L, length(step$levels), step$levels - 1L, if (step$negated) c(-3L, 1L))
    } else {
      c(-match(step$word, c("and", "or", "not")), step$count)
    }
  })
  list(0L, length(steps) + sum(unlist(lapply(part$steps, `[[`, "negated"))), steps)
}

query_numbers <- function(query) {
  lapply(query$steps, function(step) {
    if (is.list(step)) {
      list(step$target$values, lapply(step$evidence, `[[`, "weights"))
    } else if (is.numeric(step)) {
      step
    }
  })
}
