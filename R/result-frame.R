# A result under the verbs of base R, dplyr and vctrs. Its record holds for its own lines alone.
# Some verbs, as data.table's, change a frame and ask no method, so the record also keeps the
# `answers` by which those lines are known.

has_columns <- function(x) {
  record <- attr(x, "bngsa", exact = TRUE)
  is.data.frame(x) && !is.null(record) && all(record$columns %in% names(x))
}

# Whether `x` is a result with all its columns, and with no lines but its own.
is_intact_result <- function(x) {
  has_columns(x) && !length(foreign_answers(x))
}

# The names of the answers in `x` that are no form of those in its record.
foreign_answers <- function(x) {
  answers <- attr(x, "bngsa", exact = TRUE)$answers
  are_among <- function(name) {
    column <- .subset2(x, name)
    identical(column, answers[[name]]) || !is.null(form_among(column, answers[[name]]))
  }
  Filter(Negate(are_among), names(answers))
}

#' @export
as.data.frame.bngsa_result <- function(x, ...) {
  attr(x, "bngsa") <- NULL
  class(x) <- "data.frame"
  x
}

#' @export
`[.bngsa_result` <- function(x, ...) {
  part <- NextMethod()
  if (!is.data.frame(part)) {
    return(part)
  }
  attr(part, "bngsa") <- attr(x, "bngsa", exact = TRUE)
  if (has_columns(part)) as_member(part) else as.data.frame(part)
}

#' @export
`[<-.bngsa_result` <- function(x, i, j, value) {
  restore_result(NextMethod(), x)
}

# Give `data` the record of `template`, if its lines are still those of that analysis.
restore_result <- function(data, template) {
  record <- attr(template, "bngsa", exact = TRUE)
  known <- record
  if (has_columns(template) && is.null(record$answers)) {
    known$answers <- .subset(template, result_kind(record)$answers)
  }
  data <- structure(data, class = c("bngsa_result", "data.frame"), bngsa = known)
  fits <- is_intact_result(data) && nrow(data) <= max(record$lines, nrow(template))
  if (fits) structure(data, bngsa = record) else as.data.frame(data)
}

# Lines of several analyses have no one query. A column that some lack is filled with NA.
#' @export
rbind.bngsa_result <- function(...) {
  parts <- list(...)
  frames <- vapply(parts, is.data.frame, NA)
  names <- unique(unlist(lapply(parts[frames], names)))
  parts[frames] <- lapply(parts[frames], function(x) {
    x <- as.data.frame(x)
    x[setdiff(names, names(x))] <- list(rep(NA, nrow(x)))
    x
  })
  do.call(rbind, parts)
}

# nolint start: object_name_linter, object_length_linter.
#' @exportS3Method dplyr::dplyr_reconstruct
dplyr_reconstruct.bngsa_result <- function(data, template) {
  restored <- restore_result(data, template)
  if (has_columns(restored)) as_member(restored) else restored
}

#' @exportS3Method dplyr::dplyr_row_slice
dplyr_row_slice.bngsa_result <- function(data, i, ...) {
  part <- vctrs::vec_slice(as.data.frame(data), i)
  as_member(structure(part, class = class(data), bngsa = attr(data, "bngsa", exact = TRUE)))
}

#' @exportS3Method vctrs::vec_restore
vec_restore.bngsa_result <- function(x, to, ...) {
  restore_result(vctrs::vec_restore(x, as.data.frame(to)), to)
}

# What results have in common with any frame is a plain frame.
#' @exportS3Method vctrs::vec_ptype2
vec_ptype2.bngsa_result.bngsa_result <- function(x, y, ...) {
  vctrs::df_ptype2(as.data.frame(x), as.data.frame(y), ...)
}

#' @exportS3Method vctrs::vec_ptype2
vec_ptype2.bngsa_result.data.frame <- vec_ptype2.bngsa_result.bngsa_result

#' @exportS3Method vctrs::vec_ptype2
vec_ptype2.data.frame.bngsa_result <- vec_ptype2.bngsa_result.bngsa_result

#' @exportS3Method vctrs::vec_cast
vec_cast.data.frame.bngsa_result <- function(x, to, ...) {
  vctrs::df_cast(as.data.frame(x), to, ...)
}
# nolint end
