warn_precision <- function(details, control) {
  if (identical(details$converged, 0L)) {
    caution(
      "precision",
      sprintf(
        "Sampling stopped at its cap of %s before it was precise enough.",
        counted(details$samples, "sample")
      ),
      sprintf(
        "The largest standard error is %s, and `tolerance` is %s.",
        format_number(details$largest_se, 2),
        format_number(control$tolerance)
      ),
      "Rare draws that matter may not have occurred yet, so the errors can be too small as well.",
      "Raise `max_samples` or `tolerance` in `bn_control()`."
    )
  }
  if (!is.null(details$rounding_error)) {
    caution(
      "precision",
      sprintf("Rounding may have moved an index by %s.", format_number(details$rounding_error, 1)),
      "The inputs barely move the target. `method = \"auto\"` chooses a method that copes."
    )
  }
}

warn_missing_rows <- function(reply, network) {
  if (length(reply$missing$node)) {
    caution(
      "missing_rows",
      describe_missing_rows(reply$missing, network),
      "The data had no case with those parents' levels. `bn.fit(method = \"bayes\")` fills them."
    )
  }
}

warn_skipped <- function(record) {
  if (!is.null(record$details$skipped_most_sensitive)) {
    caution("skipped", describe_skipped(record), "Use `dirichlet_rows()`, which suits rare events.")
  }
}
