# The one place where a query enters. A question is a network and a query, and in bn_sobol() an
# uncertainty too. An event is `node` and `level`, one pair per level that it allows; an expected
# value is `node` and `values`.
read_question <- function(fit, target, evidence) {
  network <- read_fit(fit)
  if (missing(target)) {
    fail_input("`target` is missing. Name a node and its level, as in `c(NODE = \"level\")`.")
  }
  list(
    network = network,
    target = read_target(target, network),
    evidence = read_event(evidence, network, "`evidence`")
  )
}

read_target <- function(target, network) {
  if (inherits(target, "bngsa_expected_value")) {
    return(read_expected_value(target, network))
  }
  event <- read_event(target, network, "`target`")
  if (!length(event$node)) {
    fail_input("`target` is empty. Name a node and its level, as in `c(NODE = \"level\")`.")
  }
  event
}

read_event <- function(event, network, place) {
  if (is.data.frame(event)) {
    event <- observed_columns(event, place)
  }
  if (!length(event) && !is.function(event)) {
    return(list(node = integer(), level = integer()))
  }
  if (!is_event(event)) {
    fail_input(
      sprintf("%s must name nodes and their levels, not be %s.", place, describe_value(event)),
      "Write `c(NODE = \"level\")`, or `list(NODE = c(\"one\", \"other\"))` for several levels."
    )
  }
  nodes <- find_distinct_nodes(
    names(event),
    network,
    place,
    "For any of several levels, write `list(NODE = c(\"one\", \"other\"))`."
  )
  levels <- Map(
    function(values, node) {
      # Plain text that matches needs none of the looser readings.
      found <- if (is.character(values) && !is.object(values)) {
        match(values, network$levels[[node]])
      } else {
        NA
      }
      unique(if (anyNA(found)) find_levels(values, network, node, place) else found)
    },
    unname(as.list(event)),
    nodes
  )
  list(node = rep.int(nodes, lengths(levels)), level = unlist(levels))
}

is_event <- function(x) {
  plain <- is.atomic(x) ||
    is.list(x) && !is.object(x) && all(vapply(x, is.atomic, NA)) && all(lengths(x) > 0)
  plain && rlang::is_named(x)
}

observed_columns <- function(data, place) {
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
  columns[!vapply(columns, function(x) all(is.na(x)), NA)]
}
