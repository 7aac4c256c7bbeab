# The check of bn_sheet().

# An expert fills in the form, and the analysis with those answers is held against the reference.
try_sheet <- function(trial) {
  net <- trial$net
  question <- draw_for(trial, list(questions = "one_query", targets = c("event", "expected_value")))
  first <- draw_uncertainty(net, "error_factor")
  answers <- analyse(trial, question, first)
  if (!length(answers)) {
    return()
  }
  edit_table(trial)
  sheet <- run_or_fault(trial, quote(sheet <- bn_sheet(res, top = 3)))
  entries <- entries_of_lines(trial, sheet, function(row) TRUE)
  lines <- lapply(entries, function(entry) line_forms$pert(net$rows[[entry$row]], entry$level))
  cells <- lapply(c(lower = "lower", best = "best", upper = "upper"), function(name) {
    vapply(lines, function(line) line$cells[[name]], 1)
  })
  # A whole row may be named by an entry of 0, around which there is no range.
  hold_true(cells$upper > cells$lower, "The form asks about an entry that cannot occur.")
  medium <- pick(names(Filter(function(medium) rlang::is_installed(medium$needs), sheet_media)))
  for (call in sheet_media[[medium]]$fill(cells)) {
    run_or_fault(trial, call)
  }
  laws <- first$laws(question$members[[1]])
  rows <- vapply(entries, `[[`, 1, "row")
  laws[rows] <- Map(with_rest, lapply(lines, `[[`, "law"), laws[rows])
  answered <- list(
    code = bquote(c(elicited(sheet), .(first$code))),
    features = medium,
    warnings = c("rare", "elicited", "order"),
    laws = function(outputs) laws
  )
  analyse(trial, question, answered)
}

# Each medium gives the calls that leave the filled form, or its path, in `sheet`.
sheet_media <- list(
  data_frame = list(needs = "base", fill = function(cells) {
    list(bquote(sheet[.(names(cells))] <- .(cells)))
  }),
  csv = list(needs = "readr", fill = function(cells) {
    list(
      quote(sheet <- tempfile(fileext = ".csv")),
      quote(bn_sheet(res, sheet, top = 3)),
      quote(form <- readr::read_csv(sheet, col_types = list(.default = "c"), na = character())),
      bquote(form[.(names(cells))] <- .(cells)),
      quote(readr::write_csv(form, sheet))
    )
  })
)
