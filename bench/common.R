# What the sweep, the validation and the benchmark share.
source("bench/networks.R")

# The `names` that match the pattern in the environment variable ONLY. There must be some.
selected <- function(names) {
  matches <- grep(Sys.getenv("ONLY"), names, value = TRUE)
  if (!length(matches)) {
    stop("ONLY matches none of these: ", paste(names, collapse = "; "), call. = FALSE)
  }
  matches
}

# Like `stopifnot()`, but an empty condition fails. A comparison with a missing field gives one.
must_hold <- function(...) {
  conditions <- as.list(substitute(list(...)))[-1]
  for (i in seq_along(conditions)) {
    holds <- ...elt(i)
    if (!length(holds) || !isTRUE(all(holds))) {
      stop(deparse1(conditions[[i]]), " does not hold", call. = FALSE)
    }
  }
}

levels_of <- function(fit, node) {
  dimnames(unclass(fit)[[node]][["prob"]])[[1]]
}

random_event <- function(fit, nodes) {
  vapply(nodes, function(node) sample(levels_of(fit, node), 1), "")
}

# Give an event's nodes and levels as the peer numbers them.
peer_numbers <- function(fit, nodes, levels) {
  lapply(seq_along(nodes), function(i) {
    as.list(c(match(nodes[[i]], names(fit)), match(levels[[i]], levels_of(fit, nodes[[i]]))) - 1L)
  })
}

make_peer <- function(fit, target, evidence = NULL) {
  nodes <- lapply(unname(unclass(fit)), function(node) {
    prob <- node[["prob"]]
    list(
      parents = as.list(match(names(dimnames(prob))[-1], names(fit)) - 1L),
      levels = nrow(prob),
      table = writeBin(as.double(prob), raw())
    )
  })
  peer <- reticulate::import_from_path("peer", "bench")
  peer$Peer(
    nodes,
    peer_numbers(fit, names(target), target)[[1]],
    peer_numbers(fit, names(evidence), evidence)
  )
}

elapsed <- function(x) {
  start <- Sys.time()
  force(x)
  as.double(Sys.time() - start, units = "secs")
}

without_warnings <- function(x) {
  suppressWarnings(x, classes = "bngsa_warning")
}

# Put the lines of `res` in the order of those of `other`.
aligned_with <- function(res, other) {
  res[match(paste(other$node, other$row), paste(res$node, res$row)), ]
}

print_table <- function(heading, table) {
  cat("\n## ", heading, "\n\n", sep = "")
  cells <- lapply(table, function(x) {
    if (is.double(x)) trimws(formatC(signif(x, 3), 3, format = "fg", big.mark = ",")) else x
  })
  rows <- do.call(paste, c(unname(Map(c, names(table), "---", cells)), sep = " | "))
  writeLines(paste("|", rows, "|"))
}

as_table <- function(lines) {
  do.call(rbind, lapply(unname(lines), as.data.frame, check.names = FALSE))
}

# Draw cases from a network, and lose a share of their values at random.
simulate_cases <- function(fit, count, lost = 0) {
  nodes <- unclass(fit)
  codes <- list()
  while (length(codes) < length(nodes)) {
    for (name in setdiff(names(nodes), names(codes))) {
      prob <- nodes[[name]][["prob"]]
      parents <- names(dimnames(prob))[-1]
      if (all(parents %in% names(codes))) {
        strides <- cumprod(c(1, dim(prob)[-1]))[seq_along(parents)]
        row <- Reduce(
          `+`,
          Map(function(x, by) by * (x - 1), codes[parents], strides),
          rep(1, count)
        )
        rows <- matrix(replace(prob, is.na(prob), 1), nrow(prob))[, row, drop = FALSE]
        codes[[name]] <- max.col(t(log(rows) - log(stats::rexp(length(rows)))), "first")
      }
    }
  }
  list2DF(Map(codes, names(codes), f = function(x, name) {
    levels <- levels_of(fit, name)
    factor(levels[replace(x, stats::runif(count) < lost, NA)], levels)
  }))
}
