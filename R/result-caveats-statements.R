# Wordings of the caveats that a statement of uncertainty finds. `caveat_wordings()` collects them.

data_caveats <- list(
  cases_dropped = function(details, question) {
    tables <- describe_tables(details$nodes, format_share(details$shares), question$network)
    statement <- question$uncertainty$statements[[details$statement]]
    new_caveat(
      "data",
      sprintf("Cases with missing values were left out of %s.", tables),
      "That biases the result, unless values are missing purely by chance.",
      if (!statement$filled) "`missing = \"expected\"` in `dirichlet_posterior()` uses them all."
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
    new_caveat(
      "data",
      sprintf(
        "The fit holds %s at one level, against the data. As an intervention, it stays fixed.",
        enumerate(quoted(question$network$nodes[details$nodes]))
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
        "Give the data, `weights` and `iss` that the network was fitted with."
      }
    )
  }
)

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
    new_caveat(
      "elicited",
      paste(
        lines_with_verb(details, question, "is", "are"),
        "blank. With no other statement, such rows are taken as certain."
      ),
      "Add one for them, as in `c(elicited(table), error_factor(2))`."
    )
  }
)

# The lines of an expert's table that a caveat names, and a verb that agrees with their number.
lines_with_verb <- function(details, question, singular, plural) {
  statement <- question$uncertainty$statements[[details$statement]]
  place <- line_place(statement$lines[details$lines], statement$source, together = TRUE)
  paste(place, if (length(details$lines) == 1) singular else plural)
}

# The label of the entry on the first of those lines.
first_line_entry <- function(details, question) {
  fields <- question$uncertainty$statements[[details$statement]]$fields
  entry <- lapply(fields[c("node", "row", "level")], `[`, details$lines[[1]])
  key_columns(question$network, entry)$parameter
}
