set_summary <- function(res, draws, level) {
  record <- result_record(res)
  names <- intersect(names(record$members), res$query)
  lines <- lapply(rlang::set_names(names), function(name) {
    details <- record$members[[name]]$details
    one <- function(x) if (length(x) == 1) x else NA
    own <- draws[[name]]
    interval <- credible_interval(if (!is.matrix(own)) own, level)
    top <- which(res$query == name)
    list(
      probability = as.double(one(details$probability)),
      mean = as.double(one(details$mean)),
      sd = sqrt(as.double(one(details$variance))),
      variance = as.double(one(details$variance)),
      lower = interval[["lower"]],
      upper = interval[["upper"]],
      p_above = as.double(one(chance_above(record$question$queries[[name]], own)$p_above)),
      method = as.character(one(details$method)),
      inputs = as.integer(one(record$members[[name]]$lines)),
      top_input = res$parameter[top[order(-res$total[top])][1]]
    )
  })
  new_summaries(lines, record, level)
}

# One line for each query that has `lines`, and for each that failed.
new_summaries <- function(lines, record, level = NA) {
  names <- intersect(names(record$question$queries), c(names(lines), names(record$problems)))
  columns <- lapply(rlang::set_names(unique(unlist(lapply(lines, names)))), function(column) {
    unlist(lapply(names, function(name) lines[[name]][[column]] %||% NA))
  })
  problems <- list(problem = unname(c(record$problems, character())[names]))
  structure(
    plain_frame(c(list(query = names), columns, problems)),
    class = c("bngsa_summaries", "data.frame"),
    notes = describe_caveats(caveat_texts(record)),
    level = level
  )
}

summaries_table <- function(x) {
  shown <- c("query", "probability", "mean", "sd", "lower", "upper", "p_above", "top_input")
  shown <- intersect(c(shown, "expected_sd", "observations", "best", "p_best", "evpi"), names(x))
  columns <- Filter(function(column) !all(is.na(column)), as.list(x)[shown])
  cells <- text_table(
    columns,
    ifelse(names(columns) == "observations", c(format_count), c(format_number))
  )
  cells[] <- Map(replace, cells, lapply(columns, is.na), "")
  cells
}

is_summaries <- function(x) {
  "query" %in% names(x) && !is.null(attr(x, "level")) && nrow(x) > 0
}

summaries_level <- function(x) {
  if (!all(is.na(x[["lower"]]))) {
    sprintf("lower to upper is a %s%% credible interval.", as_label(100 * attr(x, "level")))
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
