# The record is the attribute in which a result keeps what was asked and found. Its fields are
# listed in docs/development.md. Raise the version when they change, and add a step to
# result-upgrade.R.
format_version <- 3L

result_record <- function(x) {
  record <- upgraded_record(x)
  if (isTRUE(record$format_version > format_version)) {
    fail_input(
      "This result was saved by a later version of bngsa.",
      "Update the package, or take its table with `as.data.frame()`."
    )
  }
  record
}

# The record of `x`, brought up to date if it is older. One call of a verb reads it many times, and
# cannot change the user's object, so the last upgrade is kept. identical() answers at once for
# the very same list.
upgraded_record <- function(x) {
  record <- attr(x, "bngsa", exact = TRUE)
  if (!isTRUE(record$format_version < format_version)) {
    return(record)
  }
  if (!identical(record, the$last_upgrade$from)) {
    the$last_upgrade <- list(from = record, to = upgrade_record(record))
  }
  the$last_upgrade$to
}
