# Word the engine's errors with the user's labels and R's names for things.
# Gives the error's kind, its cause and its advice.
word_error <- function(reply, question) {
  error <- reply$error
  details <- reply$details
  if (error$code == "module") {
    fail_missing_module(error$message)
  }
  word <- switch(
    error$kind,
    input = input_fault,
    evidence = evidence_fault,
    no_variance = variance_fault,
    too_large = size_fault,
    function(...) NULL
  )
  text <- word(error$code, details, question) %||% error$message
  if (error$kind == "engine") {
    text <- c(paste("The engine failed:", text), "Call `engine_status()` to check the set-up.")
  }
  list(error$kind, text[[1]], text[-1])
}

fail_missing_module <- function(module) {
  extra <- c(quimb = "\"tt\"", torch = "\"torch\"")[module]
  fail(
    "engine",
    sprintf("The Python package %s is not installed for %s.", module, python()$executable),
    sprintf("Call `bngsa::install_engine(%s)` once to set it up.", if (is.na(extra)) "" else extra)
  )
}

input_fault <- function(code, details, question) {
  network <- question$network
  if (startsWith(code, "row_")) {
    return(row_fault(code, details, network))
  }
  use_exact <- "Use `method = \"exact\"`."
  in_draws <- if (is.null(details$drawn)) "" else " in some draws"
  use_auto <- "Use `method = \"auto\"` or `\"sampling\"`."
  switch(
    code,
    cycle = c(
      sprintf(
        "The network has a cycle: %s.",
        paste(quoted(network$nodes[c(details$nodes, details$nodes[[1]]) + 1L]), collapse = " -> ")
      ),
      "Remove one of these arcs."
    ),
    sd_too_large = sd_fault(details, question$uncertainty$statements[[details$statement + 1L]]),
    ratio = c(
      sprintf("`method = \"%s\"` does not apply to this evidence.", details$method),
      "The probability of the evidence is itself uncertain, so the query is a ratio.",
      use_auto
    ),
    tied = c(
      sprintf("`method = \"%s\"` does not apply to these ties.", details$method),
      "An uncertain number stands in several tables of the query, which is then a polynomial.",
      use_auto
    ),
    nonlinear = c(
      sprintf(
        "`method = \"%s\"` takes weighted sums of terms, and no other arithmetic.",
        details$method
      ),
      use_auto
    ),
    divides_by_zero = c(
      sprintf("%s divides by 0%s.", describe_query(question), in_draws),
      "Check the divisor with `bn_probability()`. A difference is always defined."
    ),
    log_not_positive = c(
      sprintf(
        "%s takes the logarithm of %s%s.",
        describe_query(question),
        format_number(details$value),
        in_draws
      ),
      "A logarithm needs a value above 0, such as a ratio of probabilities that are not 0."
    ),
    overflows = c(
      sprintf("%s is too large for a number.", describe_query(question)),
      "Take its `log()`."
    ),
    same_row = c(
      "The two `parameters` lie in one row, or in rows that are tied, so they cannot move apart.",
      "Choose entries of different rows, or see `bn_curve()` for one."
    ),
    beta_findings = c(
      "`beta_entries()` chooses its entries by one query, and each node's information is another.",
      instead_of_beta
    ),
    no_plan = c(
      if (is.finite(details$least)) {
        sprintf("`n` buys no observation: the cheapest costs %s.", as_label(details$least))
      } else {
        "No input that matters can be observed: `cost` rules them out, or `res` has none left."
      },
      "Raise `n`, or lower a `cost`."
    ),
    tt_terms = c("`method = \"tt\"` takes one term, and no whole node.", use_exact),
    tt_ties = c("`method = \"tt\"` takes no tied rows.", use_exact),
    tt_rows = c(
      "`method = \"tt\"` takes single entries, not whole rows.",
      "It takes `beta_entries()`, and `elicited()` without `ess` or `error_factor`.",
      use_exact
    ),
    tt_forked = c("On macOS, `method = \"tt\"` cannot run in a forked process.", use_exact),
    tt_shapley = c("`method = \"tt\"` gives no Shapley effects.", use_exact),
    tt_evidence = c("The evidence is too unlikely for `method = \"tt\"`.", use_exact),
    device = c(
      paste("torch cannot compute in double precision on this `device`:", details$why),
      "Use `device = \"cpu\"`, or a CUDA device that torch can see."
    ),
    sharing_fault(code, details, question)
  )
}

sd_fault <- function(details, statement) {
  c(
    sprintf(
      "%s has an `sd` of %s, too large for the value %s.",
      line_place(statement$lines[[details$line + 1L]], statement$source),
      format_number(details$sd, 6),
      format_number(details$value, 6)
    ),
    sprintf("The largest `sd` possible is just under %s.", format_number(details$largest, 4)),
    "Give a smaller one, or use `lower` and `upper`."
  )
}

row_fault <- function(code, details, network) {
  fault <- switch(
    code,
    row_partly_missing = "is partly missing",
    row_infinite = "holds an infinite entry",
    row_negative = "holds a negative entry",
    row_sum = sprintf("sums to %s", sprintf("%.6g", sum(details$values)))
  )
  node <- details$node + 1L
  c(
    sprintf(
      "Row %d of the table of %s, %s, %s.",
      user_rows(network, node, details$row),
      quoted(network$nodes[[node]]),
      describe_row(network, node, details$row),
      fault
    ),
    sprintf("Its entries are %s.", enumerate(sprintf("%.6g", details$values))),
    "Correct the row, so that it holds probabilities that sum to 1."
  )
}

evidence_fault <- function(code, details, question) {
  terms <- terms_of(question$query)
  given <- unique(vapply(terms, function(x) toString(describe_conditions(x, question$network)), ""))
  given <- given[nzchar(given)]
  nodes <- query_nodes(question$query)
  c(
    sprintf(
      "The evidence is impossible: %s is 0.",
      paste0(if (length(given) > 1) "one of ", enumerate(paste0("P(", given, ")"), 4))
    ),
    if (any(nodes$do %in% nodes$evidence)) "A node that `do` sets can only be seen at that level.",
    "Drop or change a finding, or check the zeros in the tables."
  )
}

variance_fault <- function(code, details, question) {
  query <- describe_query(question)
  switch(
    code,
    fixed = c(
      sprintf(
        "%s has no variance: it is fixed at %s.",
        query,
        toString(format_number(details$value))
      ),
      "The evidence, `do` or the network's structure settles it. Choose another target or evidence."
    ),
    all_extreme = c(
      sprintf("`beta_entries()` skips every row that can affect %s.", query),
      "Their values are too near 0 or 1 for this variance.",
      instead_of_beta
    ),
    cancels = c(
      sprintf("%s has no variance: what the inputs do to its terms cancels.", query),
      sprintf("It is %s whatever they are.", toString(format_number(round(details$value, 12))))
    ),
    slopes_cancel = c(
      sprintf("No entry alone moves %s: what it does to the terms cancels.", query),
      "`error_factor()` on all nodes shows whether several entries move it together."
    ),
    all_blank = c(
      sprintf("The lines of `table` that can affect %s are all blank.", query),
      "Fill them in, or add a statement for them, as in `c(elicited(table), error_factor(2))`."
    ),
    c(
      sprintf("No uncertain input can move %s, so it has no variance to explain.", query),
      "`bn_sensitivity()` lists the entries that can affect it.",
      "`error_factor()` makes every row uncertain that does not hold a 1."
    )
  )
}

size_fault <- function(code, details, question) {
  use_exact <- if (identical(question$method, "tt")) "`method = \"exact\"` needs far less."
  switch(
    code,
    memory = c(
      sprintf(
        "This needs about %s GiB of memory, and `max_memory` is %s GiB.",
        format_number(details$needed),
        format_number(details$budget)
      ),
      use_exact,
      if (identical(question$method, "exact")) "`method = \"sampling\"` needs far less.",
      "Raise it with `bn_control(max_memory = )`, or ask of a target with fewer ancestors."
    ),
    terms = c("This sum has too many terms for the exact method.", "Use `method = \"sampling\"`."),
    tt_time = c("A table has too many uncertain entries for `method = \"tt\"`.", use_exact),
    system_memory = c(
      "The machine ran out of memory.",
      "Lower `max_memory` in `bn_control()` to what is free."
    )
  )
}
