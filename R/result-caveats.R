# A caveat is a reason to doubt a result. The engine finds it, and it is worded here, once. The
# record keeps the words, which the warning, print(), summary() and the report all show.
new_caveat <- function(kind, text, ...) {
  list(kind = kind, text = paste(text, collapse = " "), advice = as.character(c(...)))
}

reply_caveats <- function(reply, question) {
  caveats <- lapply(unname(reply[startsWith(names(reply), "caveat")]), word_caveat, question)
  Filter(length, caveats)
}

warn_caveats <- function(caveats) {
  for (caveat in caveats) {
    caution(caveat$kind, caveat$text, caveat$advice)
  }
  caveats
}

caveat_texts <- function(record) {
  vapply(record$caveats, function(x) paste(c(x$text, x$advice), collapse = " "), "")
}

# `details` are the caveat's `code`, and the numbers that the core's `support/details.py` lists.
word_caveat <- function(details, question) {
  word <- wording_for(details$code, caveat_wordings(), "caveat")
  caveat <- do.call(word, innermost(details, question), quote = TRUE)
  if (is.null(caveat) || is.null(details[["within"]])) caveat else as_of_prior(caveat)
}

# A wording is a function of those `details` and the `question`, and gives a new_caveat(), or NULL
# if the question shows that there is nothing to doubt.
caveat_wordings <- function() {
  c(analysis_caveats, data_caveats, prior_caveats, expert_caveats, panel_caveats)
}

analysis_caveats <- list(
  missing_rows = function(details, question) {
    new_caveat(
      "missing_rows",
      sprintf(
        "Missing probabilities were taken as uniform in %s of %s.",
        counted(length(details$node), "row"),
        enumerate(quoted(question$network$nodes[unique(details$node)]))
      ),
      "The data had no case with those parents' levels. `bn.fit(method = \"bayes\")` fills them."
    )
  },
  absorbed_findings = function(details, question) {
    # A level that the data never leave is no finding.
    unvaried <- unlist(lapply(question$uncertainty$statements, `[[`, "unvaried"))
    doubted <- !details$nodes %in% unvaried
    if (any(doubted)) {
      absorbed_caveat(details$nodes[doubted], details$level[doubted], question$network)
    }
  },
  skipped = function(details, question) {
    new_caveat("skipped", describe_skipped(details, question$network), instead_of_beta)
  },
  small_shapes = function(details, question) {
    new_caveat(
      "rare",
      sprintf(
        "%s standard deviation, %s, is over twice its distance from %s.",
        if (details$whole) "The target's" else "One term's",
        format_number(details$sd),
        as_label(details$end)
      ),
      "Its Dirichlet or Beta inputs have small shapes, so a few extreme draws carry the variance.",
      "Use `error_factor()`, which suits rare events."
    )
  },
  drift = function(details, question) {
    new_caveat(
      "rare",
      sprintf(
        "The error factors move the target's mean to %s, far from its %s in the network.",
        format_number(details$mean),
        format_number(details$value)
      ),
      "Each rare entry keeps its value as its median, so its mean is higher, and these add up.",
      "If the network holds means, use a smaller factor, or `dirichlet_rows()`."
    )
  },
  not_converged = function(details, question) {
    if (isTRUE(details$heavy_tail)) heavy_tail_caveat() else sample_cap_caveat(details)
  },
  rounding = function(details, question) {
    new_caveat(
      "precision",
      sprintf("Rounding may have moved an index by %s.", format_number(details$error, 1)),
      "The inputs barely move the target. `method = \"auto\"` chooses a method that copes."
    )
  }
)

absorbed_caveat <- function(nodes, levels, network) {
  labels <- unlist(Map(`[[`, network$levels[nodes], levels))
  new_caveat(
    "findings",
    sprintf(
      "In every row of its table, %s.",
      enumerate(paste(quoted(network$nodes[nodes]), "is certain to be", quoted(labels)), 5)
    ),
    paste(
      "If that is a finding, as after `as.bn.fit(including.evidence = TRUE)`, the tables above it",
      "are conditioned on it, so the result is not that of your model."
    ),
    "Then convert the network without its findings, and pass them as `evidence`."
  )
}

instead_of_ratio <- "Analyse its `log()`, or a difference."

heavy_tail_caveat <- function() {
  new_caveat(
    "precision",
    "This ratio has so heavy a tail that its variance may be infinite.",
    "Its indices and their standard errors then mean little, though its interval holds.",
    instead_of_ratio
  )
}

sample_cap_caveat <- function(details) {
  new_caveat(
    "precision",
    sprintf(
      "Sampling stopped at its cap of %s before it was precise enough.",
      counted(details$samples, "sample")
    ),
    sprintf(
      "The largest standard error is %s, and `tolerance` is %s.",
      format_number(details$largest_se, 2),
      format_number(details$tolerance)
    ),
    "Rare draws that matter may not have occurred yet, so the errors can be too small as well.",
    "Raise `max_samples` or `tolerance` in `bn_control()`.",
    if (isTRUE(details$divides)) paste("A ratio can have infinite variance.", instead_of_ratio)
  )
}

instead_of_beta <- paste(
  "Use `error_factor()`, which suits rare events,",
  "or `dirichlet_rows()` if you know the sample size."
)

# A result of format 1 has no `share`.
describe_skipped <- function(details, network) {
  entry <- key_columns(network, details)
  c(
    if (!is.null(details$share)) {
      sprintf(
        "`beta_entries()` skips %s with %s of the squared sensitivity values.",
        counted(details$count, "row"),
        format_share(details$share)
      )
    },
    sprintf(
      "%s: %s is %s, too near 0 or 1 for the variance.",
      if (details$leads) "The most sensitive row was skipped" else "The largest",
      entry$parameter,
      format_number(entry$value)
    )
  )
}
