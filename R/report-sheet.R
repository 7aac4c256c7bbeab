# Write a form for experts, with what they read and fill in first.
write_sheet <- function(form, file, format) {
  form <- form[order(match(names(form), c("question", answer_names, "value")))]
  made <- tempfile(fileext = paste0(".", format))
  on.exit(unlink(made))
  if (format == "csv") {
    readr::write_excel_csv(csv_cells(form), made, na = "", quote = "needed", progress = FALSE)
  } else {
    openxlsx::saveWorkbook(sheet_workbook(form), made)
  }
  deliver_file(made, file)
}

csv_cells <- function(form) {
  is_text <- vapply(form, is.character, NA)
  is_value <- names(form) == "value"
  form[is_text] <- lapply(form[is_text], guard_text)
  form[is_value] <- lapply(form[is_value], as_label)
  form
}

sheet_workbook <- function(form) {
  book <- openxlsx::createWorkbook(creator = "bngsa")
  openxlsx::addWorksheet(book, "Questions")
  text <- vapply(form, is.character, NA)
  cells <- replace(form, text, lapply(form[text], escape_cell_text))
  openxlsx::writeData(book, 1, cells, headerStyle = openxlsx::createStyle(textDecoration = "bold"))
  style_questions(book, form)
  add_cell_checks(book, form)
  openxlsx::setColWidths(book, 1, seq_along(form), column_widths(form))
  openxlsx::setRowHeights(book, 1, 1 + seq_len(nrow(form)), line_heights(form$question))
  openxlsx::freezePane(book, 1, firstRow = TRUE)
  openxlsx::pageSetup(book, 1, "landscape", fitToWidth = TRUE, printTitleRows = 1)
  openxlsx::addWorksheet(book, "How to answer")
  openxlsx::writeData(book, 2, instructions_for(form))
  openxlsx::setColWidths(book, 2, 1, 100)
  openxlsx::pageSetup(book, 2, "landscape", fitToWidth = TRUE)
  book
}

style_questions <- function(book, form) {
  style <- function(columns, ..., lines = seq_len(nrow(form))) {
    look <- openxlsx::createStyle(valign = "top", ...)
    at <- which(names(form) %in% columns)
    openxlsx::addStyle(book, 1, look, 1 + lines, at, gridExpand = TRUE, stack = TRUE)
  }
  style(c("question", "parameter", "node", "level", "parents"), numFmt = "TEXT")
  style("question", wrapText = TRUE)
  style(key_names, fontColour = "#595959")
  style(c("row", "value"), halign = "left")
  style(answer_names, fgFill = "#FFF8DC", border = "TopBottomLeftRight", borderColour = "#BFBFBF")
  if (has_several_levels(form)) {
    first_lines <- which(!duplicated(row_keys(form)))
    style(names(form), border = "Top", borderStyle = "medium", lines = first_lines)
  }
}

has_several_levels <- function(form) {
  anyDuplicated(row_keys(form)) > 0
}

# Widths are in characters. By judgement, the question and the answers fit a small screen together.
# The labels only repeat the question, so long ones may be cut off.
question_width <- 64
most_label_width <- 36

column_widths <- function(form) {
  longest <- vapply(c("parameter", "node", "level", "parents"), FUN.VALUE = 1, function(name) {
    max(nchar(c(name, form[[name]]), "width"))
  })
  widths <- c(
    question = question_width,
    rlang::rep_named(c(answer_names, "value"), 11),
    pmin(longest + 2, most_label_width),
    row = 5
  )
  unname(widths[names(form)])
}

# In points. LibreOffice does not fit a line's height to its text when it opens the form. A line of
# text takes 15 points, with room to spare for wider fonts, and Excel allows 409.
line_heights <- function(questions) {
  text_lines <- lengths(lapply(questions, wrap_text, 0.9 * question_width, letter_widths))
  pmin(15 * text_lines + 6, 409)
}

# XML has no place for most control characters, and one of them spoils all text in a workbook. They
# are written as in "_x0001_", so a label that looks like that has its "_" written so too.
escape_cell_text <- function(x) {
  x <- gsub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", x, perl = TRUE)
  for (code in setdiff(1:31, utf8ToInt("\t\n"))) {
    x <- gsub(intToUtf8(code), sprintf("_x%04X_", code), x, fixed = TRUE)
  }
  x
}

instructions_for <- function(form) {
  left_out <- c(
    if (!has_several_levels(form)) c("levels", "sum"),
    if ("value" %in% names(form)) "no_value" else "value"
  )
  unname(sheet_instructions[!names(sheet_instructions) %in% left_out])
}

# A blank form is known by these sentences. So one that was released stays here, even if no form
# has it any more.
sheet_instructions <- c(
  "Answer in the shaded cells, with probabilities such as 0.05 or 5%.",
  "lower and upper: the least and the most that the probability could plausibly be.",
  "best: your best guess.",
  "confidence: how sure you are that the truth lies between lower and upper, such as 80%.",
  "Leave confidence empty if you are certain of that, and a line empty if you cannot judge it.",
  levels = "The questions between two thick lines list all that can happen in one situation.",
  sum = "Exactly one of those things happens, so your best guesses for them should add up to 100%.",
  value = "value is the number that the model has now. Please leave the other cells as they are.",
  no_value = "Please leave the other cells as they are."
)
