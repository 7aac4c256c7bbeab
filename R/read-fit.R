# The one place where a bn.fit enters. The network that comes out has:
#   nodes       the names of the discrete nodes
#   levels      each node's levels
#   parents     each node's parents, as numbers
#   entries     all tables end to end, each with its parents and their levels in that order
#   columns     for a table that was stored in another order, each row's number there
#   continuous  the names of the other nodes
# and what read_mark() adds. The engine checks the numbers, and looks for cycles.
read_fit <- function(fit) {
  network <- read_unmarked_fit(fit)
  c(network, read_mark(fit_mark(fit), network))
}

read_unmarked_fit <- function(fit) {
  check_fit_class(fit)
  fit <- unclass(fit)
  nodes <- node_names(fit)
  tables <- lapply(fit, .subset2, "prob")
  discrete <- !vapply(tables, is.null, NA)
  if (!all(discrete)) {
    check_other_nodes(fit[!discrete], nodes[!discrete], any(discrete))
  }
  network <- list(nodes = nodes[discrete], continuous = nodes[!discrete])
  network$parents <- read_parents(fit[discrete], network)
  tables <- unname(tables[discrete])
  c(network, read_aligned_tables(tables, network) %||% align_tables(tables, network))
}

check_fit_class <- function(fit) {
  if (missing(fit)) {
    fail_input("`fit` is missing. Give a network from `bnlearn::bn.fit()`.")
  }
  if (inherits(fit, "bn.fit") && is.list(fit)) {
    return(invisible())
  }
  if (inherits(fit, "bn")) {
    fail_input(
      "`fit` is a structure without probabilities.",
      "Fit them first: `bnlearn::bn.fit(structure, data)`."
    )
  }
  fail_input(
    sprintf("`fit` must be a bnlearn `bn.fit`, not %s.", describe_value(fit)),
    if (inherits(fit, "grain")) {
      c(
        "Convert a gRain network first: `bnlearn::as.bn.fit(x)`.",
        "That drops its findings. Pass them as `evidence`, and leave `including.evidence` off."
      )
    } else if (is.data.frame(fit)) {
      "Learn a network from the data first: `bnlearn::bn.fit(bnlearn::hc(data), data)`."
    } else if (
      is.character(fit) &&
        any(grepl("[.](xdsl|dsl|dne|neta|dnet|cmpx?|xbl|bayes|pgmx|xml|xmlbif|bifxml)$", fit, TRUE))
    ) {
      c(
        "bnlearn cannot read this format.",
        "Export it as .net, .bif or .dsc, for `bnlearn::read.net()` and its like."
      )
    } else if (is.character(fit)) {
      "Read a file first, with `bnlearn::read.bif()`, `read.net()`, `read.dsc()` or `readRDS()`."
    } else {
      "Make one with `bnlearn::bn.fit()` or `bnlearn::custom.fit()`."
    }
  )
}

node_names <- function(fit) {
  if (!length(fit) || !all(vapply(fit, is.list, NA))) {
    fail_input(
      "`fit` must hold nodes, each a list with `parents` and `prob`.",
      "Make it with `bnlearn::bn.fit()` or `bnlearn::custom.fit()`."
    )
  }
  nodes <- as_label(names(fit) %||% unlist(lapply(fit, .subset2, "node")))
  if (length(nodes) != length(fit) || anyNA(nodes) || !all(nzchar(nodes))) {
    fail_input("Every node of `fit` needs a name.")
  }
  if (anyDuplicated(nodes)) {
    fail_input(sprintf("`fit` has two nodes named %s.", quoted(nodes[anyDuplicated(nodes)])))
  }
  nodes
}

check_other_nodes <- function(others, names, any_discrete) {
  way_out <- "Cut the data into levels with `bnlearn::discretize()`, and call `bn.fit()` again."
  counts <- vapply(others, inherits, NA, c("bn.fit.zihpnode", "bn.fit.zinbnode"))
  if (any(counts)) {
    cause <- "`fit` has zero-inflated count nodes, which have no table of probabilities: %s."
    fail_input(sprintf(cause, enumerate(quoted(names[counts]))), way_out)
  }
  gaussian <- vapply(others, inherits, NA, c("bn.fit.gnode", "bn.fit.cgnode"))
  if (!all(gaussian)) {
    fail_input(sprintf("The node %s has no table in `prob`.", quoted(names[!gaussian][[1]])))
  }
  if (!any_discrete) {
    fail_input("`fit` is a Gaussian network: all its nodes are continuous, none discrete.", way_out)
  }
}

read_parents <- function(fit, network) {
  listed <- lapply(fit, .subset2, "parents")
  names <- as_label(unlist(listed, use.names = FALSE))
  child <- rep.int(seq_along(listed), lengths(listed))
  parents <- match(names, network$nodes)
  bad <- match(TRUE, is.na(parents) | duplicated(as.double(child) * length(listed) + parents))
  if (!is.na(bad)) {
    fail_input(sprintf(
      "The node %s lists the parent %s%s.",
      quoted(network$nodes[[child[[bad]]]]),
      quoted(names[[bad]]),
      if (is.na(parents[[bad]])) ", which is no discrete node of the network" else " twice"
    ))
  }
  split_by(parents, child, length(listed))
}

# As split(), for groups that are already numbered from 1 to `count`.
split_by <- function(x, group, count) {
  unname(split(x, structure(group, levels = as.character(seq_len(count)), class = "factor")))
}
