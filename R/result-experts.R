# What a result says of the experts in `elicited()`: their own means, and caveats on their answers.

# The `expert` and `weight` of all who are named in some resolved `statements` and their priors, in
# the order in which the engine numbers them. NULL if there is none.
experts_of <- function(statements) {
  panels <- panels_of(statements)
  experts <- do.call(rbind, panels)
  if (anyDuplicated(experts$expert)) {
    table_number <- rep(seq_along(panels), vapply(panels, nrow, 1L))
    experts$expert <- sprintf("%s (table %d)", experts$expert, table_number)
  }
  experts
}

panels_of <- function(statements) {
  panels <- lapply(unname(statements), function(statement) {
    numbers <- sort(unique(statement$fields[["expert"]]))
    if (!length(numbers)) {
      return(panels_of(statement[["prior"]]$statements))
    }
    weights <- statement$fields$weight[match(numbers, statement$fields$expert)]
    list(plain_frame(list(expert = statement$experts[numbers], weight = weights)))
  })
  do.call(c, panels)
}

# The data frame `experts` of a summary, or NULL. For a whole node it has a line for each level.
expert_means <- function(record) {
  means <- record[["experts"]]
  if (is.null(means)) {
    return(NULL)
  }
  experts <- experts_of(record$question$uncertainty$statements)
  levels <- names(by_output(record$details$mean, record))
  each <- rep(seq_len(nrow(experts)), each = max(1, length(levels)))
  known <- function(x) replace(x, is.nan(x), NA)
  plain_frame(c(
    list(expert = experts$expert[each]),
    if (length(levels)) list(level = rep(levels, nrow(experts))),
    list(mean = known(means$mean), mean_se = known(means$mean_se), weight = experts$weight[each])
  ))
}

describe_expert_means <- function(experts) {
  if (is.null(experts)) {
    return(NULL)
  }
  means <- vapply(unique(experts$expert), FUN.VALUE = "", function(expert) {
    lines <- experts[experts$expert == expert, ]
    if (anyNA(lines$mean)) {
      return("none, as the analysis fails with these answers alone")
    }
    describe_values(stats::setNames(lines$mean, lines[["level"]]))
  })
  listed <- paste(quoted(unique(experts$expert)), means, collapse = "; ")
  paste("Mean under each expert alone:", listed)
}

# As expert_means(), for the queries of a set that are `named`, with a column `query`.
expert_means_in_set <- function(record, named) {
  by_query <- lapply(named, function(name) {
    means <- expert_means(member_record(name, record))
    if (!is.null(means)) {
      level <- means[["level"]] %||% rep(NA_character_, nrow(means))
      columns <- list(query = rep(name, nrow(means)), expert = means$expert, level = level)
      plain_frame(c(columns, means[c("mean", "mean_se", "weight")]))
    }
  })
  means <- do.call(rbind, by_query)
  if (!is.null(means) && all(is.na(means$level))) {
    means$level <- NULL
  }
  means
}

# Wordings that `caveat_wordings()` collects.
panel_caveats <- list(
  experts_differ = function(details, question) {
    experts <- quoted(experts_of(question$uncertainty$statements)$expert[details$experts])
    values <- format_number(details$value, 4)
    new_caveat(
      "elicited",
      c(
        "The experts differ by more than the pooled spread allows.",
        sprintf(
          "On the rows that they share, the answers of %s give about %s and those of %s about %s,",
          experts[[1]],
          values[[1]],
          experts[[2]],
          values[[2]]
        ),
        sprintf("but the standard deviation is only %s.", format_number(details$sd))
      ),
      "Each row is pooled on its own, so a difference that runs through many rows averages out.",
      "Let them discuss it, or report the analysis under each expert as well."
    )
  },
  levels_sum = function(details, question) {
    others <- details$count - 1
    new_caveat(
      "elicited",
      c(
        sprintf(
          "%s means that add up to %s, in the row %s.",
          lines_with_verb(details, question, "has", "have"),
          format_number(details$value),
          first_line_row(details, question)
        ),
        if (others) sprintf("The sum is also far from 1 in %s.", counted(others, "more row"))
      ),
      "They were rescaled to add up to 1. Check the answers, and that they are about the same row."
    )
  },
  level_fits_badly = function(details, question) {
    moments <- function(x) {
      sprintf("the mean %s and the sd %s", format_number(x[[1]]), format_number(x[[2]]))
    }
    new_caveat(
      "elicited",
      sprintf(
        "%s the Dirichlet of the row badly. %s is stated with %s, but gets %s.",
        lines_with_verb(details, question, "fits", "fit"),
        first_line_entry(details, question),
        moments(details$stated),
        moments(details$fitted)
      ),
      "Several levels of a row share one `ess`, and their means must add up to 1.",
      "To have one level exactly as stated, leave the others of its row blank."
    )
  }
)

# Wordings that `error_wordings()` collects.
level_faults <- list(
  levels_overfull = function(details, question) {
    c(
      sprintf(
        "%s means that add up to %s, which leaves nothing for the other levels of the row %s.",
        lines_with_verb(details, question, "has", "have"),
        format_number(details$value),
        first_line_row(details, question)
      ),
      "Lower them, or answer the other levels too: all are then rescaled to add up to 1."
    )
  },
  levels_too_wide = function(details, question) {
    c(
      sprintf(
        "%s ranges too wide for levels that add up to 1, in the row %s.",
        lines_with_verb(details, question, "states", "state"),
        first_line_row(details, question)
      ),
      "Narrow them, or give the whole row one `ess` or `error_factor`."
    )
  }
)

first_line_row <- function(details, question) {
  fields <- question$uncertainty$statements[[details$statement]]$fields
  line <- details$lines[[1]]
  describe_row(question$network, fields$node[[line]], fields$row[[line]])
}
