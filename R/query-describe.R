# A query in words. The name that the user gave wins.
describe_query <- function(question) {
  question$query$name %||% describe_expression(question$query, question$network)
}

describe_expression <- function(query, network) {
  if (!is.null(query$options)) {
    return(paste("the choice among", enumerate(quoted(query$options$names), 6)))
  }
  describe_steps(query$steps, function(term) describe_term(term, network))
}

describe_options <- function(question) {
  query <- question$query
  sizes <- diff(c(0L, query$options$ends))
  steps <- split_by(query$steps, rep.int(seq_along(sizes), sizes), length(sizes))
  vapply(steps, function(option) describe_expression(list(steps = option), question$network), "")
}

# Write postfix steps with the brackets that they need. A long sum is cut short.
describe_steps <- function(steps, describe) {
  terms <- cumsum(vapply(steps, is.list, NA))
  if (max(terms) > 6) {
    start <- describe(Find(is.list, steps))
    return(sprintf("an expression in %s and %s", start, counted(max(terms) - 1, "other term")))
  }
  stack <- list()
  for (step in steps) {
    if (!is.character(step)) {
      item <- if (is.list(step)) describe(step) else as_label(step)
      stack <- c(list(list(text = item, rank = if (!is.list(step) && step < 0) 2 else 3)), stack)
    } else if (step == "log") {
      stack[[1]] <- list(text = sprintf("log(%s)", stack[[1]]$text), rank = 3)
    } else {
      rank <- if (step %in% c("+", "-")) 1 else 2
      right <- bracketed(stack[[1]], rank + step %in% c("-", "/"))
      stack <- c(
        list(list(text = paste(bracketed(stack[[2]], rank), step, right), rank = rank)),
        stack[-(1:2)]
      )
    }
  }
  stack[[1]]$text
}

bracketed <- function(item, rank) {
  if (item$rank < rank) paste0("(", item$text, ")") else item$text
}

describe_term <- function(term, network) {
  target <- term$target
  what <- if (is.null(target$values) && is.null(target$whole)) {
    describe_finding(target, network)
  } else {
    network$nodes[[target$whole %||% target$node]]
  }
  join_term(if (is.null(target$values)) "P" else "E", what, describe_conditions(term, network))
}

join_term <- function(letter, what, given) {
  paste0(letter, "(", what, if (length(given)) " | ", paste(given, collapse = ", "), ")")
}

describe_conditions <- function(term, network) {
  c(
    if (length(term$do$node)) paste0("do(", describe_event(term$do, network), ")"),
    vapply(term$evidence, describe_finding, "", network, several = length(term$evidence) > 1)
  )
}

describe_finding <- function(finding, network, several = FALSE) {
  if (!is.null(finding$weights)) {
    weights <- paste(network$levels[[finding$node]], format_number(finding$weights))
    sprintf("%s weighted %s", network$nodes[[finding$node]], paste(weights, collapse = " : "))
  } else if (!is.null(finding$steps)) {
    bracketed(
      describe_logic(finding$steps, function(test) describe_test(test, network)),
      3 * several
    )
  } else {
    describe_event(finding, network)
  }
}

describe_event <- function(event, network) {
  nodes <- unique(event$node)
  text <- vapply(utils::head(nodes, 8), FUN.VALUE = "", function(node) {
    levels <- network$levels[[node]][event$level[event$node == node]]
    paste(network$nodes[[node]], "=", paste(levels, collapse = " or "))
  })
  enumerate(c(text, character(length(nodes) - length(text))), 8)
}

describe_test <- function(test, network) {
  levels <- network$levels[[test$node]][test$levels]
  if (length(levels) == 1) {
    paste(network$nodes[[test$node]], if (test$negated) "is not" else "=", levels)
  } else {
    sprintf("%s in {%s}", network$nodes[[test$node]], enumerate(levels, 5))
  }
}

# Gives the `text`, and its `rank`: 3 if it needs no brackets. Words such as "and" and "or" are
# never mixed without them.
describe_logic <- function(steps, describe) {
  tests <- Filter(function(step) is.null(step$word), steps)
  if (length(tests) > 8) {
    words <- unique(unlist(lapply(steps, `[[`, "word")))
    link <- if (length(words) == 1) words else "with"
    rest <- counted(length(tests) - 1, "other condition")
    return(list(text = paste(describe(tests[[1]]), link, rest), rank = 1))
  }
  stack <- list()
  for (step in steps) {
    if (is.null(step$word)) {
      stack <- c(list(list(text = describe(step), rank = 3)), stack)
    } else if (step$word == "not") {
      stack[[1]] <- list(text = sprintf("not (%s)", stack[[1]]$text), rank = 3)
    } else {
      parts <- vapply(
        stack[2:1],
        function(x) bracketed(x, if (identical(x$word, step$word)) 1 else 3),
        ""
      )
      joined <- list(text = paste(parts[[1]], step$word, parts[[2]]), rank = 1, word = step$word)
      stack <- c(list(joined), stack[-(1:2)])
    }
  }
  stack[[1]]
}

# A term that has not met a network yet, as the user typed it.
describe_stated_term <- function(term) {
  describe <- function(x) {
    if (inherits(x, "bngsa_formula")) {
      describe_logic(x$steps, function(test) one_line(test$text))$text
    } else if (inherits(x, "bngsa_soft")) {
      paste(x$node, "weighted")
    } else if (inherits(x, "bngsa_expected_value") || is.null(names(x))) {
      toString(if (is.list(x)) x$node else x)
    } else {
      enumerate(
        paste(names(x), "=", vapply(x, function(x) paste(as_label(x), collapse = " or "), "")),
        8
      )
    }
  }
  given <- c(
    sprintf("do(%s)", vapply(term$do, describe, "")),
    vapply(Filter(length, term$evidence), describe, "")
  )
  join_term(
    if (inherits(term$target, "bngsa_expected_value")) "E" else "P",
    describe(term$target),
    given
  )
}

# The value that a compound query is held against: 1 for a ratio, and 0 for the rest.
neutral_value <- function(query) {
  steps <- query$steps
  last <- length(steps)
  if (last > 1) {
    as.double(identical(steps[[last]], "/") && !is.numeric(steps[[last - 1]]))
  }
}

is_probability <- function(query) {
  length(query$steps) == 1 && is.null(query$steps[[1]]$target$values)
}

value_name <- function(query) {
  if (length(query$steps) > 1) {
    if (is.null(query$options)) "Value of the query" else "Value of the option"
  } else if (is_probability(query)) {
    "Probability"
  } else {
    "Expected value"
  }
}
