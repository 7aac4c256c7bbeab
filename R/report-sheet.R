# Write a form for experts.
write_sheet <- function(lines, file, format) {
  need_package(if (format == "csv") "readr" else "openxlsx", sprintf("Writing a .%s file", format))
  check_replaceable(file, lines)
  made <- tempfile(fileext = paste0(".", format))
  on.exit(unlink(made))
  if (format == "csv") {
    text <- vapply(lines, is.character, NA)
    lines[text] <- lapply(lines[text], guard_text)
    lines$value <- as_label(lines$value)
    readr::write_excel_csv(lines, made, na = "", quote = "needed", progress = FALSE)
  } else {
    openxlsx::saveWorkbook(sheet_workbook(lines), made)
  }
  deliver_file(made, file)
}

sheet_workbook <- function(lines) {
  book <- openxlsx::createWorkbook(creator = "bngsa")
  openxlsx::addWorksheet(book, "Questions")
  text <- vapply(lines, is.character, NA)
  cells <- replace(lines, text, lapply(lines[text], escape_cell_text))
  openxlsx::writeData(book, 1, cells, headerStyle = openxlsx::createStyle(textDecoration = "bold"))
  style <- function(columns, ...) {
    look <- openxlsx::createStyle(valign = "top", ...)
    openxlsx::addStyle(book, 1, look, 1 + seq_len(nrow(lines)), match(columns, names(lines)), TRUE)
  }
  style(c("parameter", "node", "level", "parents", "question"), numFmt = "TEXT", wrapText = TRUE)
  style(c("row", "value"), fontColour = "#595959")
  style(answer_names, fgFill = "#FFF8DC", border = "TopBottomLeftRight", borderColour = "#BFBFBF")
  longest <- vapply(lines[1:4], function(x) max(nchar(unlist(strsplit(c(x, "parents"), " ")))), 1)
  widths <- c(pmin(pmax(longest + 3, c(26, 0, 0, 22)), 50), 5, 10, 56, rep(11, 4))
  openxlsx::setColWidths(book, 1, seq_along(lines), widths)
  openxlsx::freezePane(book, 1, firstRow = TRUE)
  openxlsx::pageSetup(book, 1, "landscape", fitToWidth = TRUE)
  openxlsx::addWorksheet(book, "How to answer")
  openxlsx::writeData(book, 2, sheet_instructions)
  openxlsx::setColWidths(book, 2, 1, 100)
  book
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

sheet_instructions <- c(
  "Answer in the shaded cells, with probabilities such as 0.05 or 5%.",
  "lower and upper: the least and the most that the probability could plausibly be.",
  "best: your best guess.",
  "confidence: how sure you are that the truth lies between lower and upper, such as 80%.",
  "Leave confidence empty if you are certain of that, and a line empty if you cannot judge it.",
  "value is the number that the model has now. Please leave the other cells as they are."
)
