# A formula is read into steps in postfix order, and never evaluated. A step is a `word` ("and",
# "or" or "not") with its `count` of operands, or a comparison. The values that a comparison takes
# from the formula's environment are fetched at once, as a loop may change them later.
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
    if (word %in% c("(", "!", "&", "&&", "|", "||")) {
      pending[top + seq_len(length(x) - 1)] <- as.list(x)[-1]
      top <- top + length(x) - 1L
      logic <- c("!" = "not", "&" = "and", "|" = "or")[substring(word, 1, 1)]
      step <- if (word != "(") list(word = unname(logic), count = length(x) - 1L)
    } else {
      step <- parse_comparison(x, word, environment(formula) %||% emptyenv())
    }
    steps[[length(steps) + 1L]] <- step
  }
  structure(list(steps = rev(steps)), class = "bngsa_formula")
}

parse_comparison <- function(x, word, environment) {
  if (!word %in% c("==", "!=", "%in%") || length(x) != 3) {
    fail_input(
      sprintf("The formula holds `%s`, which is no comparison of a node with levels.", one_line(x)),
      "Use `==`, `!=` and `%in%`, joined by `&`, `|` and `!`, as in `~ A == \"x\" | B %in% 1:2`."
    )
  }
  sides <- lapply(as.list(x)[-1], function(side) list(name = side_name(side, environment)))
  value <- function(side) {
    tryCatch(list(eval(side, environment)), error = function(error) first_line(error))
  }
  # The node may stand on either side, so a plain name or constant on the left is looked up too.
  sides[[1]]$value <- if (!is.call(x[[2]])) value(x[[2]])
  sides[[2]]$value <- value(x[[3]])
  list(compare = word, sides = sides, is_name = is.name(x[[3]]), text = x)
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
  nodes <- matrix(match_labels(names[1, ], network$nodes), 1)
  others <- match(names[2, ], network$nodes)
  steps[tests] <- Map(steps[tests], nodes, others, f = function(step, node, other) {
    read_comparison(step, node, if (step$is_name) other else NA, network, place)
  })
  list(steps = steps)
}

read_comparison <- function(step, node, other, network, place) {
  fail_step <- function(fault, ...) {
    fail_input(sprintf("%s holds `%s`, %s.", place, one_line(step$text), fault), ...)
  }
  sides <- step$sides
  if (!is.na(other) && step$compare != "%in%") {
    if (!is.na(node) && is.name(step$text[[2]])) {
      fail_step("which compares two nodes", "Compare each with a level, in quotes.")
    }
    node <- other
    sides <- rev(sides)
  }
  if (is.na(node)) {
    if (is.na(sides[[1]]$name)) {
      fail_step("whose left side is no name of a node")
    }
    find_nodes(sides[[1]]$name, network, place)
  }
  value <- sides[[2]]$value
  if (!is.list(value) || !is.atomic(value[[1]])) {
    fail_step(
      "whose value cannot be found",
      if (is.character(value)) value,
      "Put a level in quotes."
    )
  }
  if (step$compare != "%in%" && length(value[[1]]) != 1) {
    fail_step(
      sprintf("with %s", counted(length(value[[1]]), "value")),
      "Use `%in%` for any of several."
    )
  }
  levels <- unique(find_levels(value[[1]], network, node, place))
  list(node = node, levels = levels, negated = step$compare == "!=")
}

# cpquery() takes an event without `~`. R would look for its nodes among the variables.
check_not_compared <- function(frame) {
  for (name in intersect(c("target", "evidence"), names(frame))) {
    x <- do.call(substitute, list(as.name(name), frame))
    while (!rlang::is_missing(x) && rlang::is_call(x, "(")) {
      x <- x[[2]]
    }
    if (
      !rlang::is_missing(x) && rlang::is_call(x, c("==", "!=", "%in%", "&", "|", "&&", "||", "!"))
    ) {
      fail_input(
        sprintf("`%s` is a comparison, which needs a `~` in front.", name),
        sprintf("Write `%s = ~ %s`.", name, one_line(x))
      )
    }
  }
}
