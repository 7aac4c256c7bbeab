# Queries travel as words, each with some positions and some numbers. The core's
# `bridge/queries.py` gives the grammar.
query_fields <- function(queries) {
  if (!length(queries)) {
    return(NULL)
  }
  slots <- c("word", "positions", "numbers")
  tokens <- matrix(tokens_of(queries, query_tokens), length(slots), dimnames = list(slots, NULL))
  list(
    words = unlist(tokens["word", ], use.names = FALSE),
    position_counts = lengths(tokens["positions", ]),
    positions = as.integer(unlist(tokens["positions", ], use.names = FALSE)),
    number_counts = lengths(tokens["numbers", ]),
    numbers = as.double(unlist(tokens["numbers", ], use.names = FALSE))
  )
}

# Tokens are joined by c() into one flat list, which stays fast for thousands of queries.
token <- function(word, positions = NULL, numbers = NULL) {
  list(word, positions, numbers)
}

tokens_of <- function(items, write) {
  unlist(lapply(items, write), recursive = FALSE, use.names = FALSE)
}

query_tokens <- function(query) {
  c(token("query"), tokens_of(query$steps, step_tokens))
}

step_tokens <- function(step) {
  if (is.numeric(step)) {
    return(token("number", numbers = step))
  }
  if (is.character(step)) {
    return(token(step))
  }
  c(
    token("term"),
    target_tokens(step$target),
    tokens_of(step$evidence, finding_tokens),
    if (length(step$do$node)) token("do", rbind(step$do$node, step$do$level))
  )
}

target_tokens <- function(target) {
  if (!is.null(target$values)) {
    token("expected_value", target$node, target$values)
  } else if (!is.null(target$whole)) {
    token("whole_node", target$whole)
  } else {
    event_tokens(target)
  }
}

finding_tokens <- function(finding) {
  if (!is.null(finding$weights)) {
    token("likelihood", finding$node, finding$weights)
  } else {
    event_tokens(finding)
  }
}

event_tokens <- function(event) {
  if (is.null(event$steps)) {
    token("event", rbind(event$node, event$level))
  } else {
    c(token("formula"), tokens_of(event$steps, logic_tokens))
  }
}

logic_tokens <- function(step) {
  if (is.null(step$word)) {
    c(token("is", c(step$node, step$levels)), if (step$negated) token("not", numbers = 1))
  } else {
    token(step$word, numbers = step$count)
  }
}
