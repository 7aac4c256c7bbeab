# Wordings of the caveats that a statement of uncertainty finds. `caveat_wordings()` collects them.

data_caveats <- list(
  cases_dropped = function(details, question) {
    tables <- describe_tables(details$nodes, format_share(details$shares), question$network)
    statement <- question$uncertainty$statements[[details$statement]]
    new_caveat(
      "data",
      sprintf("Cases with missing values were left out of %s.", tables),
      "That biases the result, unless values are missing purely by chance.",
      if (!statement$filled) "`missing = \"expected\"` in `data_posterior()` uses them all."
    )
  },
  values_filled = function(details, question) {
    new_caveat(
      "data",
      sprintf(
        "Missing values were filled in from the network, for a share of the cases in %s.",
        describe_tables(details$nodes, format_share(details$shares), question$network)
      ),
      "They count as seen, so the spread of the target is too small."
    )
  },
  root_fixed = function(details, question) {
    rows <- lapply(details$nodes, table_entries, question$network)
    new_caveat(
      "data",
      sprintf(
        "The fit holds %s at %s, against the data. As an intervention, it stays fixed.",
        enumerate(quoted(question$network$nodes[details$nodes])),
        if (all(unlist(rows) %in% 0:1)) "one level" else "some of its levels"
      ),
      "To learn it from the data, use the fit from before the intervention."
    )
  },
  misfit = function(details, question) {
    gaps <- paste("by up to", format_number(details$largest, 2))
    new_caveat(
      "misfit",
      sprintf(
        "The posterior is far from the fit in %s.",
        describe_tables(details$nodes, gaps, question$network)
      ),
      "The indices and the mean describe the posterior, and not the fit.",
      if (details$iss > 0) {
        sprintf("The fit matches these data with `iss = %s`.", as_label(details$iss))
      } else {
        paste(
          "Give the data, `weights` and `iss` that the network was fitted with.",
          "If these data are new, give what was known before as `prior`."
        )
      },
      advise_on_uniform_roots(details$nodes, question$network)
    )
  },
  tie_contradicted = function(details, question) {
    network <- question$network
    level <- network$levels[[details$node[[1]]]][[details$level]]
    copies <- paste(
      format_number(details$value, 2),
      "in",
      describe_row(network, details$node, details$row)
    )
    new_caveat(
      "misfit",
      sprintf(
        "The data contradict the ties of %s: the level %s has the frequency %s, but %s.",
        enumerate(quoted(network$nodes[details$nodes]), 5),
        quoted(level),
        copies[[1]],
        copies[[2]]
      ),
      "Their counts are pooled, so the posterior is narrow around a value that may fit neither.",
      "Tie only what shares one number: see `bn_tie()`."
    )
  },
  sliding_windows = function(details, question) {
    pairs <- matrix(quoted(question$network$nodes[details$nodes]), nrow = 2)
    new_caveat(
      "data",
      sprintf(
        "The columns for the tied tables of %s are shifts of each other, as in sliding windows.",
        enumerate(paste(pairs[1, ], "and", pairs[2, ]), 3)
      ),
      "Each observation then counts once for each copy, so the spread of the target is too small.",
      "Name only one copy of each tied table in `nodes`, or cut windows that do not overlap."
    )
  }
)

# An intervention on all the levels that the data show looks like any other uniform root.
advise_on_uniform_roots <- function(nodes, network) {
  roots <- nodes[lengths(network$parents[nodes]) == 0]
  is_uniform <- vapply(roots, FUN.VALUE = NA, function(root) {
    row <- table_entries(root, network)
    isTRUE(all(row == 0 | row == max(row)))
  })
  if (any(is_uniform)) {
    sprintf(
      "If %s holds an intervention, as from `mutilated()`, leave it out of `nodes` to keep that.",
      enumerate(quoted(network$nodes[roots[is_uniform]]), 5)
    )
  }
}

# The tables of some `nodes`, each with a figure in brackets.
describe_tables <- function(nodes, figures, network) {
  names <- paste0(quoted(network$nodes[nodes]), " (", figures, ")")
  paste(if (length(names) == 1) "the table of" else "the tables of", enumerate(names, 5))
}

expert_caveats <- list(
  far_from_value = function(details, question) {
    new_caveat(
      "elicited",
      sprintf(
        "%s a range far from the network, where %s is %s.",
        lines_with_verb(details, question, "states", "state"),
        first_line_entry(details, question),
        format_number(details$value[[1]])
      ),
      "It is used as stated. Check that the `level` is not the wrong one."
    )
  },
  no_beta_fits = function(details, question) {
    new_caveat(
      "elicited",
      sprintf(
        "%s no Beta. For %s the nearest has the interval %s.",
        lines_with_verb(details, question, "fits", "fit"),
        first_line_entry(details, question),
        paste(format_number(details$interval), collapse = " to ")
      ),
      "`best` lies too near a bound to be a median. Without `confidence`, it is the peak."
    )
  },
  blank_lines = function(details, question) {
    fields <- question$uncertainty$statements[[details$statement]]$fields
    has_no_weight <- any(fields[["weight"]][details$lines] %in% 0)
    new_caveat(
      "elicited",
      paste(
        lines_with_verb(details, question, "is", "are"),
        if (has_no_weight) "blank, or by an expert with the weight 0." else "blank.",
        "With no other statement, such rows are taken as certain."
      ),
      "Add one for them, as in `c(elicited(table), error_factor(2))`."
    )
  }
)

# The lines of an expert's table that a caveat names, and a verb that agrees with their number.
lines_with_verb <- function(details, question, singular, plural) {
  statement <- question$uncertainty$statements[[details$statement]]
  place <- statement_place(statement, details$lines)
  paste(place, if (length(details$lines) == 1) singular else plural)
}

# The label of the entry on the first of those lines.
first_line_entry <- function(details, question) {
  fields <- question$uncertainty$statements[[details$statement]]$fields
  entry <- lapply(fields[c("node", "row", "level")], `[`, details$lines[[1]])
  key_columns(question$network, entry)$parameter
}
