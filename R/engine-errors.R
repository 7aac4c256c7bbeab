# Word the engine's errors with the user's labels and R's names for things. A wording is a function
# of the error's `details` and the `question`. It gives the cause, and then any advice.
error_wordings <- function() {
  list(
    input = c(
      network_faults,
      sharing_faults,
      query_faults,
      method_faults,
      level_faults,
      other_input_faults
    ),
    evidence = evidence_faults,
    no_variance = variance_faults,
    too_large = c(size_faults, sample_faults),
    engine = engine_faults
  )
}

# The codes that have no wording, since R always stops first.
unreachable_errors <- list(
  input = c(
    "whole_node", # by_levels() splits such a query, or the verb refuses it
    "no_outcomes" # bn_findings() refuses an expression
  ),
  engine = "cluster" # ask() raises the condition that the cluster's callback kept
)

# Gives the error's kind, its cause and its advice, as the arguments of fail().
word_error <- function(reply, question) {
  error <- reply$error
  if (error$kind == "internal") {
    fail_internal(error$message, reply$details$traceback)
  }
  word <- wording_for(error$code, error_wordings()[[error$kind]], "error")
  details <- c(reply$details, list(message = error$message))
  text <- do.call(word, innermost(details, question), quote = TRUE)
  list(kind = error$kind, cause = text[[1]], advice = text[-1])
}

# Look up one of the core's codes. A missing wording is a fault of ours, and is not papered over.
wording_for <- function(code, wordings, what) {
  wordings[[code]] %||% fail_internal(sprintf("The %s %s has no wording.", what, quoted(code)))
}

# No handler in the package may catch this error: it is no bad input, and no missing engine.
fail_internal <- function(cause, traceback = NULL) {
  report <- paste0(
    "This is a fault in bngsa, and not in your input or set-up. Please report it",
    if (is.null(traceback)) "." else paste0(", with this traceback:\n", trimws(traceback))
  )
  rlang::abort(
    bullets(paste("Internal error:", cause), report),
    class = c("bngsa_error_internal", "bngsa_error"),
    call = user_call(),
    traceback = traceback
  )
}

engine_faults <- list(
  module = function(details, question) missing_module_fault(details$message),
  other = function(details, question) {
    c(paste("The engine failed:", details$message), "Call `engine_status()` to check the set-up.")
  }
)

missing_module_fault <- function(module) {
  extra <- c(quimb = "\"tt\"", torch = "\"torch\"")[module]
  c(
    sprintf("The Python package %s is not installed for %s.", module, python()$executable),
    sprintf("Call `bngsa::install_engine(%s)` once to set it up.", if (is.na(extra)) "" else extra)
  )
}

fail_missing_module <- function(module) {
  text <- missing_module_fault(module)
  fail("engine", text[[1]], text[-1])
}

evidence_faults <- list(
  impossible = function(details, question) {
    given <- vapply(terms_of(question$query), FUN.VALUE = "", function(term) {
      toString(describe_conditions(term, question$network))
    })
    given <- unique(given[nzchar(given)])
    nodes <- query_nodes(question$query)
    sees_set_node <- any(nodes$do %in% nodes$evidence)
    c(
      sprintf(
        "The evidence is impossible: %s is 0.",
        paste0(if (length(given) > 1) "one of ", enumerate(paste0("P(", given, ")"), 4))
      ),
      if (sees_set_node) "A node that `do` sets can only be seen at that level.",
      "Drop or change a finding, or check the zeros in the tables."
    )
  }
)

unmoved_fault <- function(details, question) {
  c(
    sprintf(
      "No uncertain input can move %s, so it has no variance to explain.",
      describe_query(question)
    ),
    "`bn_sensitivity()` lists the entries that can affect it.",
    "`error_factor()` makes every row uncertain that does not hold a 1."
  )
}

variance_faults <- list(
  unmoved = unmoved_fault,
  no_inputs = unmoved_fault,
  fixed = function(details, question) {
    c(
      sprintf(
        "%s has no variance: it is fixed at %s.",
        describe_query(question),
        toString(format_number(details$value))
      ),
      "The evidence, `do` or the network's structure settles it. Choose another target or evidence."
    )
  },
  all_extreme = function(details, question) {
    c(
      sprintf("`beta_entries()` skips every row that can affect %s.", describe_query(question)),
      "Their values are too near 0 or 1 for this variance.",
      instead_of_beta
    )
  },
  cancels = function(details, question) {
    query <- describe_query(question)
    value <- toString(format_number(round(details$value, 12)))
    no_effect_fault(question, value) %||%
      c(
        sprintf("%s has no variance: every input moves its terms alike.", query),
        sprintf("That cancels, so it is %s whatever the inputs are.", value)
      )
  },
  slopes_cancel = function(details, question) {
    query <- describe_query(question)
    no_effect_fault(question, toString(format_number(round(details$value, 12)))) %||%
      c(
        sprintf("No entry alone moves %s: what it does to the terms cancels.", query),
        "`error_factor()` on all nodes shows whether several entries move it together."
      )
  },
  all_blank = function(details, question) {
    c(
      sprintf("The lines of `table` that can affect %s are all blank.", describe_query(question)),
      "Fill them in, or add a statement for them, as in `c(elicited(table), error_factor(2))`."
    )
  }
)

size_faults <- list(
  memory = function(details, question) {
    c(
      sprintf(
        "This needs about %s GiB of memory, and `max_memory` is %s GiB.",
        format_number(details$needed),
        format_number(details$budget)
      ),
      smaller_method(question),
      "Raise it with `bn_control(max_memory = )`, or ask of a target with fewer ancestors."
    )
  },
  terms = function(details, question) {
    c("This sum has too many terms for the exact method.", "Use `method = \"sampling\"`.")
  },
  tt_time = function(details, question) {
    c("A table has too many uncertain entries for `method = \"tt\"`.", smaller_method(question))
  },
  system_memory = function(details, question) {
    c("The machine ran out of memory.", "Lower `max_memory` in `bn_control()` to what is free.")
  }
)

smaller_method <- function(question) {
  if (identical(question$method, "tt")) {
    "`method = \"exact\"` needs far less."
  } else if (identical(question$method, "exact")) {
    "`method = \"sampling\"` needs far less."
  }
}
