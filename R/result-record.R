# The record is the attribute in which a result keeps what was asked and found. Its fields are
# listed in docs/development.md. Raise the version when they change, and add a step to upgrade.
format_version <- 2L

result_record <- function(x) {
  record <- attr(x, "bngsa", exact = TRUE)
  if (isTRUE(record$format_version > format_version)) {
    fail_input(
      "This result was saved by a later version of bngsa.",
      "Update the package, or take its table with `as.data.frame()`."
    )
  }
  if (identical(record$format_version, 1L)) upgrade_from_1(record) else record
}

upgrade_from_1 <- function(record) {
  names(record)[names(record) == "model"] <- "question"
  record$format_version <- 2L
  record
}
