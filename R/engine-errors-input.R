# Wordings of the engine's errors of the kind "input". `error_wordings()` collects them.

network_faults <- list(
  cycle = function(details, question) {
    round_trip <- question$network$nodes[c(details$nodes, details$nodes[[1]])]
    c(
      sprintf("The network has a cycle: %s.", paste(quoted(round_trip), collapse = " -> ")),
      "Remove one of these arcs."
    )
  },
  row_partly_missing = function(details, question) {
    row_fault("is partly missing", details, question$network)
  },
  row_infinite = function(details, question) {
    row_fault("holds an infinite entry", details, question$network)
  },
  row_negative = function(details, question) {
    row_fault("holds a negative entry", details, question$network)
  },
  row_sum = function(details, question) {
    row_fault(sprintf("sums to %.6g", sum(details$values)), details, question$network)
  }
)

row_fault <- function(fault, details, network) {
  c(
    sprintf(
      "Row %d of the table of %s, %s, %s.",
      user_rows(network, details$node, details$row),
      quoted(network$nodes[[details$node]]),
      describe_row(network, details$node, details$row),
      fault
    ),
    sprintf("Its entries are %s.", enumerate(sprintf("%.6g", details$values))),
    "Correct the row, so that it holds probabilities that sum to 1."
  )
}

query_faults <- list(
  divides_by_zero = function(details, question) {
    c(
      sprintf("%s divides by 0%s.", describe_query(question), in_some_draws(details)),
      "Check the divisor with `bn_probability()`. A difference is always defined."
    )
  },
  log_not_positive = function(details, question) {
    c(
      sprintf(
        "%s takes the logarithm of %s%s.",
        describe_query(question),
        format_number(details$value),
        in_some_draws(details)
      ),
      "A logarithm needs a value above 0, such as a ratio of probabilities that are not 0."
    )
  },
  overflows = function(details, question) {
    c(sprintf("%s is too large for a number.", describe_query(question)), "Take its `log()`.")
  }
)

in_some_draws <- function(details) {
  if (is.null(details$drawn)) "" else " in some draws"
}

use_exact <- "Use `method = \"exact\"`."
use_auto <- "Use `method = \"auto\"` or `\"sampling\"`."

method_faults <- list(
  ratio = function(details, question) {
    c(
      sprintf("`method = \"%s\"` does not apply to this evidence.", details$method),
      "The probability of the evidence is itself uncertain, so the query is a ratio.",
      use_auto
    )
  },
  tied = function(details, question) {
    c(
      sprintf("`method = \"%s\"` does not apply to these ties.", details$method),
      "An uncertain number stands in several tables of the query, which is then a polynomial.",
      use_auto
    )
  },
  nonlinear = function(details, question) {
    c(
      sprintf(
        "`method = \"%s\"` takes weighted sums of terms, and no other arithmetic.",
        details$method
      ),
      use_auto
    )
  },
  tt_terms = function(details, question) {
    c("`method = \"tt\"` takes one term, and no whole node.", use_exact)
  },
  tt_ties = function(details, question) {
    c("`method = \"tt\"` takes no tied rows.", use_exact)
  },
  tt_rows = function(details, question) {
    c(
      "`method = \"tt\"` takes single entries, not whole rows.",
      paste(
        "It takes `beta_entries()`, and `elicited()` on one level of each row, whose other levels",
        "stay in proportion."
      ),
      use_exact
    )
  },
  tt_forked = function(details, question) {
    c("On macOS, `method = \"tt\"` cannot run in a forked process.", use_exact)
  },
  tt_shapley = function(details, question) {
    c("`method = \"tt\"` gives no Shapley effects.", use_exact)
  },
  tt_evidence = function(details, question) {
    c("The evidence is too unlikely for `method = \"tt\"`.", use_exact)
  }
)

other_input_faults <- list(
  # Such a message holds nothing that R could put in the user's words.
  other = function(details, question) details$message,
  sd_too_large = function(details, question) {
    c(
      sprintf(
        "%s has an `sd` of %s, too large for the value %s.",
        faulty_line(details, question),
        format_number(details$sd, 6),
        format_number(details$value, 6)
      ),
      sprintf("The largest `sd` possible is just under %s.", format_number(details$largest, 4)),
      "Give a smaller one, or use `lower` and `upper`."
    )
  },
  same_row = function(details, question) {
    c(
      "The two `parameters` lie in one row, or in rows that are tied, so they cannot move apart.",
      "Choose entries of different rows, or see `bn_curve()` for one."
    )
  },
  beta_findings = function(details, question) {
    c(
      "`beta_entries()` chooses its entries by one query, and each node's information is another.",
      instead_of_beta
    )
  },
  no_plan = function(details, question) {
    cause <- if (is.finite(details$least)) {
      sprintf("`n` buys no observation: the cheapest costs %s.", as_label(details$least))
    } else {
      "No input that matters can be observed: `cost` rules them out, or `res` has none left."
    }
    c(cause, "Raise `n`, or lower a `cost`.")
  },
  device = function(details, question) {
    c(
      paste("torch cannot compute in double precision on this `device`:", details$why),
      "Use `device = \"cpu\"`, or a CUDA device that torch can see."
    )
  }
)

# Where the line of an expert's table that an error names stands in its file or data frame.
faulty_line <- function(details, question) {
  statement <- question$uncertainty$statements[[details$statement]]
  statement_place(statement, details$line)
}
