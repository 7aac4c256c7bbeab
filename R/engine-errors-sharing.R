# Wordings of the engine's errors about ties and gates. `error_wordings()` collects them.
sharing_faults <- list(
  tie_misfit = function(details, question) {
    entries <- describe_misfits(details, question$network)
    c(
      sprintf("Tied rows differ. The worst misfit: %s.", paste(rev(entries), collapse = ", but ")),
      "Rows that share a number must hold the same entries.",
      mark_again
    )
  },
  gate_misfit = function(details, question) {
    gate <- quoted(question$network$nodes[details$node])
    c(
      sprintf("The table of %s is no noisy-OR or noisy-MAX gate.", gate),
      sprintf(
        "The worst misfit: %s, where the nearest gate has %s%s.",
        describe_misfits(details, question$network),
        format_number(details$implied, 4),
        describe_ratio(c(details$value, details$implied))
      ),
      "Correct the table, or leave it unmarked: `bn_noisy(fit, FALSE)` removes the mark."
    )
  },
  gate_missing = function(details, question) {
    gate <- quoted(question$network$nodes[details$node])
    c(
      sprintf("The table of %s has rows of NA, so it cannot be checked as a gate.", gate),
      "Fill them in, or leave it unmarked."
    )
  },
  gate_row = function(details, question) {
    row <- describe_row(question$network, details$node, details$row)
    subject <- if (is.null(details$line)) {
      paste("The row", row)
    } else {
      sprintf("%s names a row, %s, that", faulty_line(details, question), row)
    }
    c(
      paste(subject, "follows from a gate, and has no number of its own."),
      "Name the row with no cause, for the leak, or a row with one cause, for its effect."
    )
  },
  gate_data = function(details, question) {
    gates <- quoted(question$network$nodes[details$nodes])
    c(
      sprintf("Data cannot give the leak and the effects of the gate %s.", enumerate(gates)),
      "They show whether it fired, and not which cause made it fire.",
      "Leave it out, as in `data_posterior(data, nodes = others, prior = error_factor(2))`."
    )
  },
  tied_costs = function(details, question) {
    c(
      tied_but_different("costs", details, question$network),
      "Name the one that you would observe: its cost then applies to the shared table."
    )
  },
  tied_apart = function(details, question) {
    c(
      tied_but_different("uncertainties", details, question$network),
      "Name one of them: the statement then applies to all."
    )
  }
)

describe_ratio <- function(entries) {
  if (min(entries) == 0) {
    return("")
  }
  ratio <- max(entries) / min(entries)
  # A ratio near 1 gets the digits that tell it from 1.
  digits <- max(3, ceiling(-log10(ratio - 1)) + 2)
  paste(", a ratio of", format_number(ratio, digits))
}

# Entries that contradict a mark are labelled as if the network had none. They share one `level`.
describe_misfits <- function(details, network) {
  unmarked <- network[setdiff(names(network), c("source", "gates"))]
  details$level <- rep_len(details$level, length(details$node))
  paste(key_columns(unmarked, details)$parameter, "is", format_number(details$value, 7))
}

tied_but_different <- function(what, details, network) {
  names <- quoted(network$nodes[details$nodes])
  sprintf("%s and %s share a table, but are given different %s.", names[[1]], names[[2]], what)
}
