# A caveat is a reason to doubt a result. The engine finds it, and it is worded here, once. The
# record keeps the words, which the warning, print(), summary() and the report all show.
new_caveat <- function(kind, text, ...) {
  list(kind = kind, text = paste(text, collapse = " "), advice = as.character(c(...)))
}

reply_caveats <- function(reply, question) {
  found <- unname(reply[startsWith(names(reply), "caveat")])
  lapply(found, word_caveat, question)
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

word_caveat <- function(found, question) {
  network <- question$network
  statement <- if (!is.null(found$statement)) {
    question$uncertainty$statements[[found$statement + 1L]]
  }
  switch(
    found$code,
    missing_rows = new_caveat(
      "missing_rows",
      sprintf(
        "Missing probabilities were taken as uniform in %s of %s.",
        counted(length(found$node), "row"),
        enumerate(quoted(network$nodes[unique(found$node) + 1L]))
      ),
      "The data had no case with those parents' levels. `bn.fit(method = \"bayes\")` fills them."
    ),
    skipped = new_caveat("skipped", describe_skipped(found, network), instead_of_beta),
    small_shapes = new_caveat(
      "rare",
      sprintf(
        "%s standard deviation, %s, is over twice its distance from %s.",
        if (found$whole) "The target's" else "One term's",
        format_number(found$sd),
        as_label(found$end)
      ),
      "Its Dirichlet or Beta inputs have small shapes, so a few extreme draws carry the variance.",
      "Use `error_factor()`, which suits rare events."
    ),
    drift = new_caveat(
      "rare",
      sprintf(
        "The error factors move the target's mean to %s, far from its %s in the network.",
        format_number(found$mean),
        format_number(found$value)
      ),
      "Each rare entry keeps its value as its median, so its mean is higher, and these add up.",
      "If the network holds means, use a smaller factor, or `dirichlet_rows()`."
    ),
    not_converged = precision_caveat(found),
    rounding = new_caveat(
      "precision",
      sprintf("Rounding may have moved an index by %s.", format_number(found$error, 1)),
      "The inputs barely move the target. `method = \"auto\"` chooses a method that copes."
    ),
    if (statement$kind == "elicited") {
      word_expert_caveat(found, statement, network)
    } else {
      word_data_caveat(found, statement, network)
    }
  )
}

precision_caveat <- function(found) {
  use_log <- "Analyse its `log()`, or a difference."
  if (identical(found$heavy_tail, 1L)) {
    return(new_caveat(
      "precision",
      "This ratio has so heavy a tail that its variance may be infinite.",
      "Its indices and their standard errors then mean little, though its interval holds.",
      use_log
    ))
  }
  new_caveat(
    "precision",
    sprintf(
      "Sampling stopped at its cap of %s before it was precise enough.",
      counted(found$samples, "sample")
    ),
    sprintf(
      "The largest standard error is %s, and `tolerance` is %s.",
      format_number(found$largest_se, 2),
      format_number(found$tolerance)
    ),
    "Rare draws that matter may not have occurred yet, so the errors can be too small as well.",
    "Raise `max_samples` or `tolerance` in `bn_control()`.",
    if (identical(found$divides, 1L)) paste("A ratio can have infinite variance.", use_log)
  )
}

instead_of_beta <- paste(
  "Use `error_factor()`, which suits rare events,",
  "or `dirichlet_rows()` if you know the sample size."
)

describe_skipped <- function(found, network) {
  key <- key_columns(network, found)
  c(
    if (!is.null(found$share)) {
      sprintf(
        "`beta_entries()` skips %s with %s of the squared sensitivity values.",
        counted(found$count, "row"),
        format_share(found$share)
      )
    },
    sprintf(
      "%s: %s is %s, too near 0 or 1 for the variance.",
      if (found$leads) "The most sensitive row was skipped" else "The largest",
      key$parameter,
      format_number(key$value)
    )
  )
}

word_data_caveat <- function(found, statement, network) {
  tables <- function(figures) {
    names <- paste0(quoted(network$nodes[found$nodes + 1L]), " (", figures, ")")
    paste(if (length(names) == 1) "the table of" else "the tables of", enumerate(names, 5))
  }
  switch(
    found$code,
    cases_dropped = new_caveat(
      "data",
      sprintf("Cases with missing values were left out of %s.", tables(format_share(found$shares))),
      "That biases the result, unless values are missing purely by chance.",
      if (!statement$filled) "`missing = \"expected\"` in `dirichlet_posterior()` uses them all."
    ),
    values_filled = new_caveat(
      "data",
      sprintf(
        "Missing values were filled in from the network, for a share of the cases in %s.",
        tables(format_share(found$shares))
      ),
      "They count as seen, so the spread of the target is too small."
    ),
    root_fixed = new_caveat(
      "data",
      sprintf(
        "The fit holds %s at one level, against the data. As an intervention, it stays fixed.",
        enumerate(quoted(network$nodes[found$nodes + 1L]))
      ),
      "To learn it from the data, use the fit from before the intervention."
    ),
    misfit = new_caveat(
      "misfit",
      sprintf(
        "The posterior is far from the fit in %s.",
        tables(paste("by up to", format_number(found$largest, 2)))
      ),
      "The indices and the mean describe the posterior, and not the fit.",
      if (found$iss > 0) {
        sprintf("The fit matches these data with `iss = %s`.", as_label(found$iss))
      } else {
        "Give the data, `weights` and `iss` that the network was fitted with."
      }
    )
  )
}

word_expert_caveat <- function(found, statement, network) {
  lines <- found$lines + 1L
  place <- line_place(statement$lines[lines], statement$source, together = TRUE)
  verb <- function(one, several) paste(place, if (length(lines) == 1) one else several)
  first <- lapply(statement$fields[c("node", "row", "level")], `[`, lines[[1]])
  switch(
    found$code,
    far_from_value = new_caveat(
      "elicited",
      sprintf(
        "%s a range far from the network, where %s is %s.",
        verb("states", "state"),
        key_columns(network, first)$parameter,
        format_number(found$value[[1]])
      ),
      "It is used as stated. Check that the `level` is not the wrong one."
    ),
    no_beta_fits = new_caveat(
      "elicited",
      sprintf(
        "%s no Beta. For %s the nearest has the interval %s.",
        verb("fits", "fit"),
        key_columns(network, first)$parameter,
        paste(format_number(found$interval), collapse = " to ")
      ),
      "`best` lies too near a bound to be a median. Without `confidence`, it is the peak."
    ),
    blank_lines = new_caveat(
      "elicited",
      paste(verb("is", "are"), "blank. With no other statement, such rows are taken as certain."),
      "Add one for them, as in `c(elicited(table), error_factor(2))`."
    )
  )
}
