# What the results that advise on a next step say of themselves. The first line is the heading.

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

describe_information <- function(record) {
  details <- record$details
  c(
    paste("What each node would tell about", describe_unknown(record$question)),
    paste0(
      sprintf("Its entropy is %s bits", format_number(details$entropy)),
      if (!is.null(details$variance)) paste(", and its variance", format_number(details$variance)),
      "."
    ),
    describe_uncertainty(record),
    if (!is.null(details$samples)) {
      sprintf(
        "lower to upper is a 95%% credible interval, from %s.",
        counted(details$samples, "draw")
      )
    }
  )
}

describe_arcs <- function(network) {
  c(
    "Strength of each arc",
    if (length(network$continuous)) "Arcs into continuous nodes are left out."
  )
}

describe_plan <- function(record) {
  details <- record$details
  c(
    sprintf(
      "Best use of a budget of %s, for %s",
      as_label(details$budget),
      describe_query(record$question)
    ),
    describe_uncertainty(record),
    describe_gain(details),
    if (details$spent < details$budget * (1 - 1e-9)) {
      sprintf("The plan costs %s.", format_number(details$spent, 10))
    },
    if (record$lines < details$inputs) {
      sprintf(
        "Only %s of the %s may be observed.",
        format_count(record$lines),
        counted(details$inputs, "input")
      )
    },
    "An observation is one outcome of the node, with its parents at that row's levels.",
    describe_approximations(record)
  )
}

describe_gain <- function(details) {
  sprintf(
    "The standard deviation is expected to fall from %s to %s, as %s of the variance goes.",
    format_number(sqrt(details$variance)),
    format_number(sqrt(details$expected_variance)),
    format_share(1 - details$expected_variance / details$variance)
  )
}

describe_approximations <- function(record) {
  reasons <- c(
    if (record$details$by_indices) "it rests on sampled indices, so the gain may be less",
    if (record$details$by_moments) "some inputs count as a Dirichlet or a Beta of the same spread"
  )
  if (length(reasons)) sprintf("The plan is approximate: %s.", paste(reasons, collapse = ", and "))
}

describe_decision <- function(record) {
  c(
    paste("Value of information for", describe_query(record$question)),
    describe_uncertainty(record),
    describe_choice(record),
    describe_evpi(record),
    if (record$details$evpi > 0 && all(record$answers$evppi == 0)) {
      "No one input would change the choice, but several together might: see `bn_groups()`."
    },
    describe_shares(record$details)
  )
}

best_option <- function(record) {
  record$question$query$options$names[[record$details$best + 1L]]
}

describe_choice <- function(record) {
  best <- record$details$best + 1L
  start <- sprintf(
    "The best option is %s, with a mean of %s.",
    quoted(best_option(record)),
    format_number(record$options$mean[[best]], 4)
  )
  if (record$details$evpi == 0) {
    sprintf(
      "%s The choice is safe: no other option is better in any of %s.",
      start,
      counted(record$details$samples, "draw")
    )
  } else {
    sprintf(
      "%s The chance that it is best is %s.",
      start,
      format_chance(record$options$p_best[[best]])
    )
  }
}

describe_evpi <- function(record) {
  details <- record$details
  if (details$evpi == 0) {
    return("No knowledge of the inputs would change the choice, so none has any value for it.")
  }
  sprintf(
    "Knowing all inputs first would gain %s (EVPI; standard error %s).",
    format_number(details$evpi),
    format_number(details$evpi_se, 2)
  )
}
