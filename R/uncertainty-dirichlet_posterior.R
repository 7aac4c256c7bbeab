#' Whole rows, as certain as your data make them
#'
#' Each row is Dirichlet(counts + `iss` / size of its table), the posterior behind
#' `bnlearn::bn.fit(method = "bayes")`. Rows that few cases reach are the most uncertain.
#'
#' The network gives the structure and the levels. The indices and the target's mean come from the
#' posterior; `value`, `sensitivity_value` and `probability` are still taken at `fit`.
#'
#' @param data A data frame with a column for each discrete node. Other columns are ignored. A case
#'   with `NA` is left out of the tables that need the missing value.
#' @param iss The imaginary sample size of the prior.
#' @inherit beta_entries return
#' @family uncertainties
#' @export
#' @examplesIf engine_status()$ready
#' cases <- data.frame(
#'   Y1 = rep(c("no", "yes"), c(30, 20)),
#'   Y2 = rep(c("no", "yes", "no", "yes"), c(21, 9, 14, 6)),
#'   Y3 = rep(c("no", "yes", "no", "yes", "no", "yes"), c(15, 6, 5, 4, 8, 12))
#' )
#' bn_sobol(medical_test, c(Y3 = "yes"), uncertainty = dirichlet_posterior(cases))
dirichlet_posterior <- function(data, iss = 1) {
  check_data_frame(data, "the cases that the network was fitted on")
  check_positive(iss)
  description <- sprintf(
    "rows have their Dirichlet posterior after %s, with imaginary sample size %s",
    counted(nrow(data), "case"),
    format_number(iss, 6)
  )
  new_uncertainty("posterior", description, data = data, iss = iss)
}

# The number of cases at each entry of the network.
count_cases <- function(data, network) {
  columns <- match_columns(data, network)
  codes <- lapply(seq_along(columns), function(node) {
    values <- data[[columns[[node]]]]
    check_level_named_na(values, network, node)
    lines <- which(!duplicated(values) & !is.na(values))
    found <- find_levels(values[lines], network, node, sprintf("Line %d of `data`", lines))
    found[match(values, values[lines])] - 1L
  })
  sizes <- lengths(network$levels)
  as.double(unlist(lapply(seq_along(columns), function(node) {
    entry <- 1L
    size <- 1L
    for (variable in c(node, network$parents[[node]])) {
      entry <- entry + size * codes[[variable]]
      size <- size * sizes[[variable]]
    }
    tabulate(entry, size)
  })))
}

check_level_named_na <- function(values, network, node) {
  if ("NA" %in% network$levels[[node]] && anyNA(values) && !"NA" %in% c(levels(values), values)) {
    fail_input(
      sprintf(
        "%s has a level \"NA\", and its column of `data` has missing values but not that label.",
        quoted(network$nodes[[node]])
      ),
      "Read the file with `na.strings = \"\"`. If they are missing, add that factor level."
    )
  }
}

match_columns <- function(data, network) {
  names <- without_mark(as_label(names(data)))
  columns <- match_labels(network$nodes, names)
  # read.csv() rewrites names that R could not parse.
  columns[is.na(columns)] <- match(make.names(network$nodes[is.na(columns)]), names)
  exact <- !is.na(columns) & names[columns] == network$nodes
  absent <- is.na(columns) | !exact & columns %in% columns[duplicated(columns)]
  if (any(absent)) {
    fail_input(
      sprintf("`data` has no column for %s.", enumerate(quoted(network$nodes[absent]))),
      suggest_labels(network$nodes[absent][[1]], names, "column")
    )
  }
  twice <- intersect(names[columns], names[duplicated(names)])
  if (length(twice)) {
    fail_input(sprintf("`data` has two columns named %s. Keep one.", quoted(twice[[1]])))
  }
  columns
}
