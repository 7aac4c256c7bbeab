# A script that is run again must not wipe out what an expert has filled in since. So a file is
# replaced only if it is empty, or if all that it holds is a blank form. `form` is the new one,
# with its `value` even if that is not to be shown.
check_replaceable <- function(file, form) {
  if (!file.exists(file) || file.size(file) == 0) {
    return(invisible())
  }
  obstacle <- tryCatch(work_in_file(file, form), error = function(error) {
    c("may hold answers, and cannot be read as a blank form", first_line(error))
  })
  if (length(obstacle)) {
    fail_input(
      sprintf("%s is not replaced, because it %s.", quoted(file), obstacle[[1]]),
      obstacle[-1],
      "Choose another `file`, or delete this one."
    )
  }
}

# Each `work_in_` function says what it finds besides a blank form, in words that follow "it", or
# gives NULL.
work_in_file <- function(file, form) {
  name <- as_label(basename(file))
  switch(
    file_format(file, name),
    text = work_in_text(read_text(file, name)$text, name, form),
    xlsx = work_in_workbook(file, name, form),
    xls = "is an old workbook or has a password, and may hold answers"
  )
}

work_in_text <- function(text, name, form) {
  if (grepl("[^[:space:]]", text)) {
    # A first line such as "sep=;" only names the separator.
    work_in_cells(split_text(sub("^sep=[,;\t|]\n", "\n", text), name), form)
  }
}

work_in_workbook <- function(file, name, form) {
  book <- open_workbook(file, name)
  on.exit(unlink(book$path))
  form_seen <- FALSE
  for (tab in seq_len(nrow(book$tabs))) {
    tab_name <- quoted(book$tabs$name[[tab]])
    if (!book$tabs$is_worksheet[[tab]] || has_attachments(book, tab)) {
      return(sprintf("holds comments, charts or other objects on the tab %s", tab_name))
    }
    xml <- worksheet_xml(book, tab)
    if (length(xml_nodes(xml, c(cell_path, "f")))) {
      return(sprintf("holds answers or other formulas on the worksheet %s", tab_name))
    }
    cells <- with_lost_cells(cell_texts(worksheet_values(book, tab)), xml, book$uncalculated)
    if (all(read_cells(cells) %in% c(NA, sheet_instructions))) {
      next
    }
    if (form_seen || !length(header_lines(cells))) {
      return(sprintf("holds answers or other work on the worksheet %s", tab_name))
    }
    work <- work_in_cells(cells, form)
    if (!is.null(work)) {
      return(work)
    }
    form_seen <- TRUE
  }
}

# `cells` is a matrix of text that has a header.
work_in_cells <- function(cells, form) {
  cells[is.na(read_cells(cells))] <- ""
  header <- header_lines(cells)[[1]]
  names <- fold_label(cells[header, ])
  in_form <- names %in% names(form) & !duplicated(names)
  used <- which(seq_len(nrow(cells)) > header & rowSums(cells != "") > 0)
  # write.csv() fills the empty cells of a form with NA.
  answers <- cells[used, names %in% answer_names]
  if (!all(answers == "") && !all(answers == "NA")) {
    return("holds answers")
  }
  added <- cells != "" & (row(cells) < header | !in_form[col(cells)])
  if (any(added)) {
    return(sprintf(
      "holds answers or notes outside the form, such as %s",
      quoted(cells[added][[1]])
    ))
  }
  # A form need not show `value`.
  absent <- setdiff(names(form), c(names, "value", answer_names))
  if (length(absent)) {
    return(sprintf("lacks the column `%s` of a form, and may be other work", absent[[1]]))
  }
  lines <- lapply(which(in_form), function(column) cells[used, column])
  lines <- list2DF(rlang::set_names(lines, names[in_form]))
  changed <- !is_as_written(lines) | differs_from_form(lines, form)
  if (any(changed)) {
    sprintf("holds answers, notes or other changes on line %d", used[changed][[1]])
  }
}

# Text without what a spreadsheet may change in saving it: case, spacing and guard_text()'s marks.
bare_text <- function(x) {
  gsub("[ ']", "", fold_label(as_label(x)))
}

# Whether the cells of each line agree with each other, as they do in a form for any network.
is_as_written <- function(lines) {
  node <- bare_text(lines$node)
  level <- bare_text(lines$level)
  parents <- bare_text(lines$parents)
  parameter <- sub("(\\[sharedby[0-9]+\\])?(#[0-9]+)?$", "", bare_text(lines$parameter))
  question <- sub("themodelusesthisnumberin[0-9]+places[.]$", "", bare_text(lines$question))
  is_root <- parents == ""
  bar <- text_where(!is_root, "|")
  is_of_gate <- !is_root & grepl("([|]nocause|alone)[)]$", parameter)
  labelled_as <- function(subject) {
    start <- paste0("p(", subject, bar)
    parameter == paste0(start, parents, ")") | is_of_gate & startsWith(parameter, start)
  }
  is_labelled <- labelled_as(node) | labelled_as(paste0(node, "=", level))
  ending <- sprintf("howlikelyisitthat%sis\"%s\"?", node, level)
  is_asked <- ifelse(is_root, question == ending, startsWith(question, "when")) &
    endsWith(question, ending)
  has_numbers <- (label_as_number(lines$row) %% 1) %in% 0
  if (!is.null(lines$value)) {
    value <- label_as_number(lines$value)
    has_numbers <- has_numbers & !is.na(value) & value >= 0 & value <= 1
  }
  is_labelled & is_asked & has_numbers
}

# Whether each line that the new `form` has too was changed. Values that all differ are those of
# another fit. Where only some do, they may be an expert's.
differs_from_form <- function(lines, form) {
  key <- function(x) {
    paste(bare_row_label(x), bare_text(x$level), label_as_number(as_label(x$row)))
  }
  twin <- form[match(key(lines), key(form)), ]
  reworded <- bare_text(lines$question) != bare_text(twin$question) |
    bare_text(lines$parents) != bare_text(twin$parents)
  revalued <- FALSE
  if (!is.null(lines$value)) {
    same_value <- abs(label_as_number(lines$value) - twin$value) <= saved_rounding * twin$value
    revalued <- !same_value & any(same_value, na.rm = TRUE)
  }
  (reworded | revalued) %in% TRUE
}

# Each line's `parameter` without its level, which one form may give and another leave out.
bare_row_label <- function(lines) {
  parameter <- bare_text(lines$parameter)
  row_start <- paste0("p(", bare_text(lines$node))
  entry_start <- paste0(row_start, "=", bare_text(lines$level))
  rest <- substring(parameter, nchar(entry_start) + 1)
  ifelse(startsWith(parameter, entry_start), paste0(row_start, rest), parameter)
}

# A spreadsheet saves a number to CSV as it shows it, which may be with three digits, as 1.23E-08.
saved_rounding <- 5e-3
