# What the sweep, the validation and the benchmark share.

shared_path <- function(...) {
  folder <- Sys.getenv("BNGSA_SHARED", "../shared")
  if (!dir.exists(file.path(folder, "networks"))) {
    message("Skipped: this needs the published networks. Set BNGSA_SHARED to their folder.")
    quit(status = 0)
  }
  file.path(folder, ...)
}

read_network <- function(name) {
  readRDS(shared_path("networks", paste0(name, ".rds")))
}

# The benchmark query of each network, under the network's short name.
benchmark_queries <- function() {
  lines <- utils::read.csv(shared_path("reference", "targets.csv"), colClasses = "character")
  queries <- lapply(seq_len(nrow(lines)), function(i) {
    list(
      name = lines$network[[i]],
      target = stats::setNames(lines$target_level[[i]], lines$target[[i]])
    )
  })
  stats::setNames(queries, basename(lines$network))
}

papers_networks <- c(
  "alarm",
  "crisis",
  "child",
  "covid_measures",
  "hailfinder",
  "hepar2",
  "insurance",
  "sachs"
)

evidence_queries <- list(
  alarm = list(
    name = "repository/alarm",
    target = c(HYPOVOLEMIA = "TRUE"),
    evidence = c(BP = "LOW", CVP = "HIGH", HRBP = "HIGH")
  ),
  hepar2 = list(
    name = "repository/hepar2",
    target = c(PBC = "present"),
    evidence = c(itching = "present", jaundice = "present", fatigue = "present")
  )
)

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
  peer <- reticulate::import_from_path("peer", "tools")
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
  do.call(rbind, lapply(lines, as.data.frame, check.names = FALSE))
}
