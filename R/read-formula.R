# A formula is read into steps in postfix order, and never evaluated. A step is a `word` ("and",
# "or", "xor" or "not") with its `count` of operands, or a comparison. The values that a comparison
# takes from the formula's environment are fetched at once, as a loop may change them later.
parse_formula <- function(formula) {
  if (length(formula) != 2) {
    fail_input("A formula has nothing before its `~`, as in `~ A == \"x\"`.")
  }
  # A long chain of `|` is as deep as it is long, so this keeps a stack of its own.
  pending <- list(formula[[2]])
  top <- 1L
  steps <- list()
  while (top) {
    x <- pending[[top]]
    top <- top - 1L
    word <- if (is.call(x) && is.name(x[[1]])) as.character(x[[1]]) else ""
    if (word %in% c("(", names(connectives))) {
      if (word == "xor" && length(x) != 3) {
        fail_input(sprintf("The formula holds `%s`, but `xor()` takes two events.", one_line(x)))
      }
      pending[top + seq_len(length(x) - 1)] <- as.list(x)[-1]
      top <- top + length(x) - 1L
      step <- if (word != "(") list(word = connectives[[word]], count = length(x) - 1L)
    } else {
      step <- parse_comparison(x, word, environment(formula) %||% emptyenv())
    }
    steps[[length(steps) + 1L]] <- step
  }
  structure(list(steps = rev(steps)), class = "bngsa_formula")
}

connectives <- c("!" = "not", "&" = "and", "&&" = "and", "|" = "or", "||" = "or", xor = "xor")
comparisons <- c("==", "!=", "<", "<=", ">", ">=", "%in%")

# Either side may turn out to be the node, so each gets the `name` and the `value` that it may have.
parse_comparison <- function(x, word, environment) {
  if (!word %in% comparisons || length(x) != 3) {
    fail_input(
      sprintf("The formula holds `%s`, which is no comparison of a node with levels.", one_line(x)),
      if (word == "<-") "To compare with a negative number, put a space after `<`.",
      "Use `==`, `!=`, `<`, `<=`, `>`, `>=` and `%in%`, joined by `&`, `|`, `!` and `xor()`.",
      "For example: `~ A == \"x\" | B %in% 1:2`."
    )
  }
  sides <- lapply(as.list(x)[-1], function(side) list(name = side_name(side, environment)))
  value <- function(side) {
    tryCatch(list(eval(side, environment)), error = function(error) first_line(error))
  }
  # Text on the right is always a level.
  is_name <- !is.na(sides[[2]]$name) && !is.character(x[[3]])
  sides[[1]]$value <- if (is_name) value(x[[2]])
  sides[[2]]$value <- value(x[[3]])
  list(compare = word, sides = sides, is_name = is_name, text = x)
}

side_name <- function(side, environment) {
  if (rlang::is_call(side, c("[[", "$")) && identical(side[[2]], quote(.data))) {
    side <- if (rlang::is_call(side, "$")) side[[3]] else eval(side[[3]], environment)
  }
  if (is.name(side) || rlang::is_string(side)) as_label(as.character(side)) else NA_character_
}

one_line <- function(x) {
  paste(trimws(deparse(x, width.cutoff = 500, nlines = 2)), collapse = " ")
}

# Give the steps with each comparison as a `node`, the `levels` named, and whether it is `negated`.
read_formula <- function(formula, network, place) {
  steps <- formula$steps
  tests <- which(vapply(steps, function(step) is.null(step$word), NA))
  names <- vapply(steps[tests], function(step) vapply(step$sides, `[[`, "", "name"), c("", ""))
  left_nodes <- match_labels(names[1, ], network$nodes)
  # Beside a node, a name is more likely a variable, so there only an exact match is a node too.
  right_nodes <- match(names[2, ], network$nodes)
  right_nodes[is.na(left_nodes)] <- match_labels(names[2, is.na(left_nodes)], network$nodes)
  steps[tests] <- Map(steps[tests], left_nodes, right_nodes, f = function(step, left, right) {
    fail_step <- function(fault, ...) {
      fail_input(sprintf("%s holds `%s`, %s.", place, one_line(step$text), fault), ...)
    }
    test <- with_node_on_left(step, left, right, network, place, fail_step)
    levels <- if (is_inequality(test$compare)) {
      inequality_levels(test$compare, test$value, network, test$node, place, fail_step)
    } else {
      unique(find_levels(test$value, network, test$node, place))
    }
    list(node = test$node, levels = levels, negated = test$compare == "!=")
  })
  list(steps = steps)
}

# Give a comparison as `node`, `compare` and `value`, in that order whichever way it was written.
# `left` and `right` are the nodes that its sides name, or NA.
with_node_on_left <- function(step, left, right, network, place, fail_step) {
  sides <- step$sides
  compare <- step$compare
  node <- left
  if (step$is_name && !is.na(right) && compare != "%in%") {
    if (!is.na(left) && !is.character(step$text[[2]])) {
      fail_step("which compares two nodes", "Compare each with a level, in quotes.")
    }
    node <- right
    sides <- rev(sides)
    if (is_inequality(compare)) {
      compare <- mirrored_inequalities[[compare]]
    }
  }
  if (is.na(node)) {
    fail_no_node(step, network, place, fail_step)
  }
  list(node = node, compare = compare, value = compared_value(sides[[2]]$value, compare, fail_step))
}

fail_no_node <- function(step, network, place, fail_step) {
  left <- step$sides[[1]]
  right <- step$sides[[2]]
  # A side that has a value is not the one that was meant as a node.
  if (step$is_name && is.list(left$value) && !is.list(right$value) && step$compare != "%in%") {
    find_nodes(right$name, network, place)
  }
  if (is.na(left$name)) {
    fail_step("whose left side is no name of a node")
  }
  find_nodes(left$name, network, place)
}

# `value` is a list of what a side gave, or the message of its error.
compared_value <- function(value, compare, fail_step) {
  if (!is.list(value) || !is.atomic(value[[1]])) {
    fail_step(
      "whose value cannot be found",
      if (is.character(value)) value,
      "Put a level in quotes."
    )
  }
  if (compare != "%in%" && length(value[[1]]) != 1) {
    fail_step(
      sprintf("with %s", counted(length(value[[1]]), "value")),
      "Use `%in%` for any of several."
    )
  }
  value[[1]]
}

# cpquery() takes an event without `~`. R would look for its nodes among the variables.
check_not_compared <- function(frame) {
  for (name in intersect(c("target", "evidence"), names(frame))) {
    x <- do.call(substitute, list(as.name(name), frame))
    while (!rlang::is_missing(x) && rlang::is_call(x, "(")) {
      x <- x[[2]]
    }
    if (!rlang::is_missing(x) && rlang::is_call(x, c(comparisons, names(connectives)))) {
      # A comparison of queries has an error of its own.
      failure <- tryCatch(suppressWarnings(frame[[name]]), error = identity)
      if (inherits(failure, "bngsa_error")) {
        stop(failure)
      }
      fail_input(
        sprintf("`%s` is a comparison, which needs a `~` in front.", name),
        sprintf("Write `%s = ~ %s`.", name, one_line(x))
      )
    }
  }
}
