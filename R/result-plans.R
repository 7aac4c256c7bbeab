# What plans for a query and plans for a decision say alike.

# A plan that was saved in format 2 has no unit, and is by row.
buys_cases <- function(details) {
  identical(details$unit, "case")
}

describe_budget <- function(details) {
  if (buys_cases(details)) {
    counted(details$observations, "ordinary case")
  } else {
    paste("a budget of", as_label(details$budget))
  }
}

describe_plan_title <- function(record) {
  pattern <- if (buys_cases(record$details)) "What %s would do for %s" else "Best use of %s, for %s"
  sprintf(pattern, describe_budget(record$details), describe_query(record$question))
}

# What the plan costs, which inputs it could choose from, and what it counts.
describe_plan_scope <- function(record) {
  details <- record$details
  rounding_noise <- 1e-9
  c(
    if (details$spent < details$budget * (1 - rounding_noise)) {
      sprintf("The plan costs %s.", format_number(details$spent, 10))
    },
    if (record$lines < details$inputs) {
      sprintf(
        "Only %s of the %s may be observed.",
        format_count(record$lines),
        counted(details$inputs, "input")
      )
    },
    if (buys_cases(details)) {
      paste(
        "A case comes from the network by itself, and shows every node.",
        "n is how many of the cases are expected to meet each row."
      )
    } else {
      "An observation is one outcome of the node, with its parents at that row's levels."
    }
  )
}

approximations_of_study <- function(details) {
  c(
    if (details$by_moments) "some inputs count as a Dirichlet or a Beta of the same spread",
    if (isTRUE(details$random_counts)) "how often cases meet each row is taken from the mean tables"
  )
}

describe_as_approximate <- function(reasons) {
  if (length(reasons)) sprintf("The plan is approximate: %s.", paste(reasons, collapse = ", and "))
}

# Expected counts need not be whole, and small ones keep their digits.
format_planned_counts <- function(n) {
  least_without_decimals <- 100
  ifelse(n == round(n) | n >= least_without_decimals, format_count(n), format_number(n))
}
