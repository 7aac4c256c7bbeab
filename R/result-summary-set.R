# For the `summary` of a set: a line for each query, made of the figures in its own summary.
# `shown` and `counts` are as in new_summaries().
summarise_each <- function(shown, counts = character()) {
  function(res, level, ...) {
    lines <- lapply(members_of(res), function(member) {
      line <- as.data.frame(summary(member, level = level, ...))
      line[!names(line) %in% c("query", "uncertainty")]
    })
    new_summaries(lines, result_record(res), shown, counts)
  }
}

# One line for each query that has `lines`, and for each that failed. The columns in `shown`
# print, and those in `counts` as whole numbers. `level` is that of any `lower` and `upper`.
new_summaries <- function(lines, record, shown, counts = character(), level = NA) {
  names <- intersect(names(record$question$queries), c(names(lines), names(record$problems)))
  columns <- lapply(rlang::set_names(unique(unlist(lapply(lines, names)))), function(column) {
    unlist(lapply(names, function(name) lines[[name]][[column]] %||% NA))
  })
  problems <- list(problem = unname(c(record$problems, character())[names]))
  structure(
    plain_frame(c(list(query = names), columns, problems)),
    class = c("bngsa_summaries", "data.frame"),
    notes = describe_caveats(caveat_texts(record)),
    level = level,
    shown = c("query", shown),
    counts = counts
  )
}

summaries_table <- function(x, shown = attr(x, "shown")) {
  columns <- as.list(x)[intersect(shown, names(x))]
  columns <- Filter(function(column) !all(is.na(column)), columns)
  formats <- lapply(names(columns), function(name) {
    if (name %in% attr(x, "counts")) format_count else format_number
  })
  cells <- text_table(columns, formats)
  cells[] <- Map(replace, cells, lapply(columns, is.na), "")
  cells
}

is_summaries <- function(x) {
  "query" %in% names(x) && !is.null(attr(x, "shown")) && nrow(x) > 0
}

summaries_level <- function(x) {
  if (!all(is.na(x[["lower"]]))) {
    name <- interval_name(attr(x, "level"), isTRUE(attr(x, "is_default")))
    sprintf("lower to upper is a %s.", name)
  }
}

summaries_notes <- function(x) {
  c(summaries_level(x), attr(x, "notes"))
}

#' @export
print.bngsa_summaries <- function(x, ...) {
  if (!is_summaries(x)) {
    return(NextMethod())
  }
  writeLines(console_table(summaries_table(x)))
  write_wrapped(summaries_notes(x))
  invisible(x)
}

# nolint start: object_name_linter.
#' @exportS3Method knitr::knit_print
knit_print.bngsa_summaries <- function(x, ...) {
  if (!is_summaries(x) || !knits_markdown()) {
    return(print(x))
  }
  as_knit_output(markdown_table(summaries_table(x)), "", markdown_list(summaries_notes(x)))
}
# nolint end
