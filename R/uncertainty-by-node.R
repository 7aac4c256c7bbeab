# A setting that is one number for all nodes, or several numbers named by node. Gives it in words.
check_by_node <- function(x, valid, wanted, name = deparse(substitute(x))) {
  if (missing(x) || is.null(names(x))) {
    check_number(x, valid, paste0(wanted, ", or several named by node"), name)
    return(format_number(x, 6))
  }
  if (!is.numeric(x) || !length(x) || !rlang::is_named(x) || !all(is.finite(x) & valid(x))) {
    fail_input(sprintf(
      "`%s` must be named by node, and each %s, not %s.",
      name,
      wanted,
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
