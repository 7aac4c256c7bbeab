question_fields <- function(question) {
  network <- question$network
  levels <- lengths(network$levels)
  pairs <- function(event) c(rbind(event$node, event$level)) - 1L
  gates <- which(lengths(network$gates) > 0)
  of_gates <- function(part) if (length(gates)) unlist(lapply(network$gates[gates], part)) - 1L
  valued <- !is.null(question$target$values)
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
    target = if (!valued) pairs(question$target),
    valued = if (valued) question$target$node - 1L,
    values = question$target$values,
    evidence = pairs(question$evidence)
  )
}
