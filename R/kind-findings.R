# What observing each node would tell about the target.
kind_findings <- function() {
  new_kind(
    verb = "bn_findings",
    answers = "mutual_information",
    heading = describe_information,
    shown = function(lines) lines[setdiff(names(lines), c("lower_se", "upper_se", "p_best_se"))],
    formats = index_formats("share", "p_best"),
    plots = list(ranking = plot_findings),
    set = for_sets(
      title = function(first) "What each node would tell",
      notes = function(record) c(describe_uncertainty(record), describe_added_value(record)),
      plots = list(heatmap = heat_map("node", "mutual_information", "nodes", "Information, bits"))
    )
  )
}

describe_information <- function(record) {
  details <- record$details
  c(
    paste("What each node would tell about", describe_unknown(record$question)),
    paste0(
      sprintf("Its entropy is %s bits", format_number(details$entropy)),
      if (!is.null(details$variance)) paste(", and its variance", format_number(details$variance)),
      "."
    ),
    describe_known(record),
    describe_added_value(record),
    describe_uncertainty(record),
    describe_draws_of_nodes(details)
  )
}

describe_known <- function(record) {
  known <- record$details$known
  if (length(known)) {
    sprintf(
      "These candidates have no line, since they are %s: %s.",
      if (record$kind == "findings") "observed, set or the target" else "observed or set",
      enumerate(quoted(record$question$network$nodes[known]))
    )
  }
}

describe_added_value <- function(record) {
  if ("value" %in% record$columns) {
    paste(
      "value is the gain from observing the node before choosing the largest of the queries.",
      "It is NA if the node cannot be seen first."
    )
  }
}

describe_draws_of_nodes <- function(details) {
  if (!is.null(details$samples)) {
    sprintf(
      "lower to upper is a 95%% credible interval, from %s.",
      counted(details$samples, "draw")
    )
  }
}

# The target of bn_findings(), which is a node or an event, and not its probability.
describe_unknown <- function(question) {
  term <- question$query$steps[[1]]
  node <- term$target$whole %||% if (!is.null(term$target$values)) term$target$node
  given <- describe_conditions(term, question$network)
  question$query$name %||%
    paste0(
      if (is.null(node)) {
        paste("whether", describe_finding(term$target, question$network))
      } else {
        question$network$nodes[[node]]
      },
      if (length(given)) paste(", given", toString(given))
    )
}

plot_findings <- function(x, top) {
  words <- list(title = describe_result(x)[[1]], axis = "Mutual information, bits", noun = "nodes")
  plot_bars(x, x$node, "mutual_information", top, words, function(data, column) {
    if ("lower" %in% result_record(x)$columns) {
      whiskers(data, data$lower, data$upper, "Whiskers: 95% credible intervals.")
    }
  })
}
