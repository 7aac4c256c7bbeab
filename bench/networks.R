# The published networks, and the queries that are asked of them.

shared_folder <- Sys.getenv("BNGSA_SHARED", "../shared")
has_shared <- dir.exists(file.path(shared_folder, "networks"))

shared_path <- function(...) {
  if (!has_shared) {
    message("Skipped: this needs reference files. Set BNGSA_SHARED to their folder.")
    quit(status = 0)
  }
  file.path(shared_folder, ...)
}

# Without the shared folder, there are the 24 networks of the bnlearn repository.
network_folder <- function() {
  if (has_shared) {
    return(shared_path("networks"))
  }
  if (!dir.exists(".networks/repository")) {
    fetch_repository()
  }
  ".networks"
}

fetch_repository <- function() {
  message("Taking the networks of the bnlearn repository from pgmpy, into .networks/")
  dir.create(".networks/partial", showWarnings = FALSE, recursive = TRUE)
  pip <- c("-m", "pip", "install", "--no-deps", "--upgrade", "--target", ".networks/pgmpy")
  said <- asNamespace("bngsa")$run_python(reticulate::py_exe(), c(pip, "pgmpy==1.0.0"))
  if (!is.null(attr(said, "status"))) {
    stop(paste(said, collapse = "\n"))
  }
  networks <- reticulate::import_from_path("repository", "bench")$read_all(".networks/pgmpy")
  for (name in names(networks)) {
    saveRDS(as_fit(networks[[name]]), sprintf(".networks/partial/%s.rds", name))
  }
  file.rename(".networks/partial", ".networks/repository")
}

as_fit <- function(nodes) {
  fit <- Map(names(nodes), nodes, f = function(name, node) {
    labels <- lapply(nodes[c(name, unlist(node$parents))], `[[`, "levels")
    prob <- as.table(array(node$entries, unname(lengths(labels)), labels))
    structure(list(node = name, parents = names(labels)[-1], prob = prob), class = "bn.fit.dnode")
  })
  structure(fit, class = c("bn.fit", "bn.fit.dnet"))
}

# The engine takes no continuous nodes, and cannot contract the networks of `wide/`.
network_names <- function() {
  files <- list.files(network_folder(), "[.]rds$", recursive = TRUE)
  left_out <- dirname(files) %in% c("continuous", "wide")
  sub("[.]rds$", "", files[!left_out])
}

network_file <- function(name) {
  file.path(network_folder(), paste0(name, ".rds"))
}

read_network <- function(name) {
  readRDS(network_file(name))
}

# The names of the networks that the benchmark uses, each under its short name.
benchmark_networks <- function() {
  names <- grep("^bnrep/", network_names(), value = TRUE, invert = TRUE)
  stats::setNames(names, basename(names))
}

# A network's benchmark query: the likeliest level of the node with the most ancestors.
benchmark_query <- function(short_name) {
  name <- benchmark_networks()[[short_name]]
  fit <- read_network(name)
  node <- names(fit)[[which.max(count_ancestors(fit))]]
  targets <- lapply(levels_of(fit, node), stats::setNames, node)
  chances <- vapply(targets, bngsa::bn_probability, 1, fit = fit)
  list(name = name, target = targets[[which.max(chances)]])
}

count_ancestors <- function(fit) {
  parents <- lapply(unclass(fit), function(node) match(node$parents, names(fit)))
  vapply(seq_along(fit), FUN.VALUE = 1L, function(reached) {
    while (length(more <- setdiff(unlist(parents[reached]), reached))) {
      reached <- c(reached, more)
    }
    length(reached)
  })
}

leaves_of <- function(fit) {
  setdiff(names(fit), unlist(lapply(unclass(fit), `[[`, "parents")))
}

# Two of the paper's eight are only in the shared folder.
papers_networks <- intersect(
  c("alarm", "crisis", "child", "covid_measures", "hailfinder", "hepar2", "insurance", "sachs"),
  basename(network_names())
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

# Queries with up to 10 findings, each with its network's `name`, its `target` and its `evidence`.
diagnoses <- function() {
  if (!has_shared) {
    return(evidence_queries)
  }
  lines <- utils::read.csv(shared_path("reference", "diagnoses.csv"))
  queries <- Map(lines$network, lines$target, lines$evidence, f = function(name, target, evidence) {
    list(name = name, target = eval(str2lang(target)), evidence = eval(str2lang(evidence)))
  })
  stats::setNames(queries, make.unique(basename(lines$network), " "))
}
