# A setting that is one number for all nodes, or several numbers named by node. Gives it in words.
# A node may also have the value `certain`.
check_by_node <- function(x, valid, wanted, certain, name = deparse(substitute(x))) {
  how_to_be_certain <- sprintf("To make a table certain, name its node: `c(node = %s)`.", certain)
  if (missing(x) || is.null(names(x))) {
    wanted <- paste0(wanted, ", or several named by node")
    if (!missing(x) && is.numeric(x) && isTRUE(x == certain)) {
      fail_input(sprintf("`%s` must be %s, not %s.", name, wanted, certain), how_to_be_certain)
    }
    check_number(x, valid, wanted, name)
    return(format_number(x, 6))
  }
  are_numbers <- is.numeric(x) && length(x) && rlang::is_named(x)
  if (!are_numbers || !all(x %in% certain | is.finite(x) & valid(x))) {
    fail_input(sprintf(
      "`%s` must be named by node, and each %s, or %s for a certain table, not %s.",
      name,
      wanted,
      certain,
      describe_value(x)
    ))
  }
  enumerate(paste(format_number(x, 6), "for", as_label(names(x))), 5)
}

# Such a setting as its `values`, and their `nodes` if it names any.
by_node_fields <- function(x, network, place) {
  nodes <- if (!is.null(names(x))) find_distinct_nodes(names(x), network, place)
  list(values = as.double(x), nodes = nodes)
}
