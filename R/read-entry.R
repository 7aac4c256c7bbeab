# Give an entry's `node`, `level` and `row`, in the network's own numbers.
read_entry <- function(network, node, level, row) {
  check_node_name(node)
  check_node_name(level)
  node <- find_nodes(node, network, "`node`")
  level <- find_levels(level, network, node, "`level`")
  if (length(network$levels[[node]]) == 1) {
    fail_input(sprintf(
      "%s has one level, so its entries cannot move.",
      quoted(network$nodes[[node]])
    ))
  }
  list(node = node, level = level, row = read_row(row, network, node))
}

read_row <- function(row, network, node) {
  parents <- network$parents[[node]]
  sizes <- lengths(network$levels[parents])
  if (length(row) && is.null(names(row))) {
    wanted <- sprintf("a number from 1 to %.0f, or the parents' levels by name", prod(sizes))
    check_number(row, function(x) x %in% seq_len(prod(sizes)), wanted)
    return(network_rows(network, node, row))
  }
  event <- read_event(row, network, "`row`")
  if (!identical(sort(event$node), sort(parents))) {
    fail_input(
      sprintf("`row` must give one level for each parent of %s.", quoted(network$nodes[[node]])),
      if (length(parents)) {
        sprintf("Its parents are %s.", enumerate(quoted(network$nodes[parents]), 20))
      },
      if (!length(parents)) "It has no parents: leave `row` out."
    )
  }
  levels_before <- event$level[match(parents, event$node)] - 1
  strides <- cumprod(c(1, sizes))[seq_along(sizes)]
  rows_before <- sum(levels_before * strides)
  as.integer(rows_before + 1)
}

check_new_values <- function(x) {
  if (!is.numeric(x) || !length(x) || !isTRUE(all(x >= 0 & x <= 1))) {
    fail_input(sprintf("`new_value` must be numbers from 0 to 1, not %s.", describe_value(x)))
  }
}

read_two_entries <- function(x, network) {
  if (!missing(x) && has_columns(x)) {
    check_result(x, "parameters")
    x <- as_computed(x, needs_figures = FALSE)
  }
  lines <- !missing(x) && is.data.frame(x) && all(c("node", "level", "row") %in% names(x))
  if (missing(x) || NROW(x) != 2 || !lines && !(is.character(x) || is.factor(x)) || anyNA(x[[1]])) {
    fail_input(
      "`parameters` must be two labels of entries, or two lines of a result.",
      "For example: `c(\"P(A = x)\", \"P(B = y | A = x)\")`."
    )
  }
  entries <- lapply(1:2, function(i) {
    if (lines) {
      read_entry(network, x$node[[i]], x$level[[i]], x$row[[i]])
    } else {
      find_entry(as_label(x[[i]]), network)
    }
  })
  Map(c, entries[[1]], entries[[2]])
}

# Labels are matched, and not parsed, since names may hold any character. Spacing, letter case and
# the order of the parents may differ.
find_entry <- function(label, network) {
  nodes <- which(startsWith(tight_label(label), tight_label(paste0("P(", network$nodes))))
  nodes <- nodes[lengths(network$levels[nodes]) > 1]
  entries <- entries_of(network, nodes)
  labels <- key_columns(network, entries)$parameter
  # The entry of a gate also goes by all its parents' levels.
  ungated_labels <- key_columns(network[names(network) != "gates"], entries)$parameter
  for (loosen in c(identity, tight_label, loose_label)) {
    read <- function(x) loosen(sub(" *\\[shared by [0-9]+\\]", "", x))
    wanted <- read(label)
    matches <- which(read(labels) == wanted | read(ungated_labels) == wanted)
    if (length(matches) == 1) {
      return(lapply(entries, `[[`, matches))
    }
  }
  fail_input(
    sprintf("`parameters` has %s, which is the label of no single entry.", quoted(label)),
    if (length(nodes)) {
      suggest_labels(label, labels, "label")
    } else {
      suggest_labels(sub("^P[(]([^=|)]*).*", "\\1", label), network$nodes, "node")
    },
    "The label of a whole row names no level. Add one, or give the lines, as in `res[1:2, ]`."
  )
}

# Every entry of some nodes, in the network's own numbers.
entries_of <- function(network, nodes) {
  sizes <- lengths(network$levels[nodes])
  counts <- row_counts(network)[nodes]
  row_sizes <- rep.int(sizes, counts)
  list(
    node = rep.int(nodes, counts * sizes),
    row = rep.int(sequence(counts), row_sizes),
    level = sequence(row_sizes)
  )
}

tight_label <- function(label) {
  gsub(" ", "", fold_label(label), fixed = TRUE)
}

# An entry's label in a form that is the same for any order of its parents.
loose_label <- function(label) {
  text <- chartr("|", ",", sub("[)]$", "", tight_label(label)))
  entry <- sub(",.*", "", text)
  parents <- sub("^[^,]*,?", "", text)
  paste(entry, loose_parents(parents), recycle0 = TRUE)
}
