# An event is `node` and `level`, with one pair for each level that it allows.
no_event <- list(node = integer(), level = integer())

read_event <- function(event, network, place) {
  if (is.data.frame(event)) {
    event <- observed_columns(event, network, place)
  }
  if (!length(event) && !is.function(event)) {
    return(no_event)
  }
  if (!is_event(event)) {
    fail_input(
      sprintf("%s must name nodes and their levels, not be %s.", place, describe_value(event)),
      "Write `c(NODE = \"level\")`, or see `?bn_query` for the other forms."
    )
  }
  nodes <- find_distinct_nodes(
    names(event),
    network,
    place,
    "For any of several levels, write `list(NODE = c(\"one\", \"other\"))`."
  )
  levels <- Map(unname(as.list(event)), nodes, f = function(values, node) {
    # Plain text that matches needs none of the looser readings.
    matched <- if (is.character(values) && !is.object(values)) {
      match(values, network$levels[[node]])
    } else {
      NA
    }
    if (anyNA(matched)) {
      check_not_weights(values, network, node, place)
      matched <- find_levels(values, network, node, place)
    }
    unique(matched)
  })
  list(node = rep.int(nodes, lengths(levels)), level = unlist(levels))
}

is_event <- function(x) {
  plain <- is.atomic(x) ||
    is.list(x) && !is.object(x) && all(vapply(x, is.atomic, NA)) && all(lengths(x) > 0)
  plain && rlang::is_named(x)
}

# gRain takes a soft finding as a vector of weights.
check_not_weights <- function(values, network, node, place) {
  if (!is.numeric(values) || is.object(values)) {
    return()
  }
  levels <- network$levels[[node]]
  named <- !is.null(names(values)) && !anyNA(match_labels(names(values), levels))
  # Ranges such as "<5" would hold weights too.
  like_weights <- length(values) > 1 &&
    isTRUE(all(values >= 0 & values <= 1)) &&
    anyNA(match_labels(values, levels))
  plain <- length(values) == length(levels) && (like_weights || anyNA(match_levels(values, levels)))
  if (
    named &&
      (length(values) > 1 ||
        !identical(match_labels(values, levels), match_labels(names(values), levels))) ||
      plain
  ) {
    fail_input(
      sprintf("%s gives numbers for the levels of %s.", place, quoted(network$nodes[[node]])),
      sprintf(
        "For a soft finding, write `likelihood(%s)`.",
        enumerate(paste(quoted(names(values) %||% levels), "=", as_label(values)))
      )
    )
  }
}

observed_columns <- function(data, network, place) {
  if (nrow(data) != 1) {
    fail_input(
      sprintf(
        "%s is a data frame of %s, but one case is needed.",
        place,
        counted(nrow(data), "line")
      ),
      "Pick a line, as in `data[1, ]`."
    )
  }
  columns <- as.list(data)
  levels <- network$levels[match_labels(names(columns), network$nodes)]
  columns[!as.logical(Map(is_empty_column, columns, levels))]
}

# What a user gives as evidence, as a list of parts: events, parsed formulas, and soft findings.
stated_evidence <- function(evidence) {
  if (inherits(evidence, "bngsa_uncertainty")) {
    fail_input(
      "An uncertainty was given as `evidence`, which is the third argument.",
      "Name it, as in `bn_sobol(fit, target, uncertainty = error_factor(2))`."
    )
  }
  if (inherits(evidence, "formula")) {
    return(if (!isTRUE(evidence[[2]])) list(parse_formula(evidence)))
  }
  if (is.null(evidence) || identical(evidence, TRUE)) {
    return(NULL)
  }
  if (!is.list(evidence) || is.object(evidence)) {
    return(list(evidence))
  }
  formulas <- vapply(evidence, inherits, NA, "formula")
  soft <- vapply(evidence, inherits, NA, "bngsa_likelihood")
  weights <- Map(rlang::names2(evidence)[soft], evidence[soft], f = function(node, x) {
    structure(list(node = node, weights = likelihood_weights(x)), class = "bngsa_soft")
  })
  unname(c(list(evidence[!formulas & !soft]), lapply(evidence[formulas], parse_formula), weights))
}

# Gives findings, all of which hold: events, formulas with `steps`, and a `node` with `weights`.
read_evidence <- function(parts, network) {
  findings <- lapply(parts, function(part) {
    if (inherits(part, "bngsa_formula")) {
      return(read_formula(part, network, "`evidence`"))
    }
    if (!inherits(part, "bngsa_soft")) {
      return(read_event(part, network, "`evidence`"))
    }
    node <- find_nodes(part$node, network, "`evidence`")
    list(node = node, weights = by_level(part$weights, network, node, "`likelihood()`"))
  })
  Filter(function(finding) !identical(finding, no_event), findings)
}
