# The one place where elicitation tables enter, as a data frame or a file. Gives a list of them,
# each as below_header() gives it. Only a workbook holds several, and `worksheets` picks among
# those.
read_table_cells <- function(table, worksheets) {
  if (rlang::is_string(table)) {
    return(read_sheet_file(table, worksheets))
  }
  if (!is.data.frame(table)) {
    fail_no_table(describe_value(table))
  }
  check_no_worksheets(worksheets, "`table`")
  list(list(columns = as.list(table), line = seq_len(nrow(table))))
}

fail_no_table <- function(given) {
  fail_input(sprintf(
    "`table` must be a data frame or the path of a file, or a named list of those, not %s.",
    given
  ))
}

# Read the cells of one of those tables. Gives:
#   lines   every known column, as text or numbers with NA for an empty cell; each line's number
#           in `line`, and in words in `place`; `median`, whether `best` was given as one; and
#           `has_level`, whether the table has that column. A blank `level` keeps its text.
#           If a column names experts, there is an `expert` too.
#   faults  the cells that hold no number, and are NA in `lines`; see line_faults()
#   source  the names of the file and its worksheet, or NULL; see sheet_name()
#   legacy  whether the text is in a code page that is still to be found
#   unread  the headers of other columns that look like statements
read_sheet <- function(sheet) {
  tell_of_hidden_answers(sheet)
  c(sheet_lines(sheet), list(source = sheet$source, legacy = isTRUE(sheet$legacy)))
}

# A filter hides lines too, so hidden answers count. But the user may not know of them.
tell_of_hidden_answers <- function(sheet) {
  if (!length(unlist(sheet$hidden))) {
    return(invisible())
  }
  lines <- intersect(sheet$line[answered_lines(sheet)], sheet$hidden$lines)
  columns <- sheet$columns[seq_along(sheet$columns) %in% sheet$hidden$columns]
  columns <- columns[read_headers(names(columns)) %in% statement_columns]
  columns <- Filter(function(cells) !all(is_no_answer(cells)), columns)
  places <- c(
    if (length(lines)) paste(if (length(lines) > 1) "lines" else "line", enumerate(lines)),
    if (length(columns)) paste("under", enumerate(quoted(names(columns))))
  )
  if (length(places)) {
    said <- sprintf(
      "%s has answers in hidden rows or columns: %s.",
      sheet_name(sheet$source),
      paste(places, collapse = ", and ")
    )
    advice <- "They are used. To leave them out, delete them."
    rlang::inform(bullets(said, advice), class = "bngsa_message")
  }
}

sheet_lines <- function(sheet) {
  typed <- names(sheet$columns)
  headers <- read_headers(typed)
  check_headers(headers, typed, sheet$source)
  known <- c("node", "level", "parents", "row", statement_columns)
  at <- rlang::set_names(match(known, headers), known)
  cells <- Map(at, known, f = function(at, name) {
    column <- if (is.na(at)) rep(NA, length(sheet$line)) else sheet$columns[[at]]
    if (!is.atomic(column)) {
      fail_input(sprintf("The column `%s` of `table` must hold plain text or numbers.", name))
    }
    if (is.numeric(column) && !name %in% known[1:3]) column else read_cells(column)
  })
  kept <- !Reduce(`&`, lapply(cells, is.na))
  if (!any(kept)) {
    fail_input(sprintf(
      "%s has no lines. Give one for each uncertain entry.",
      sheet_name(sheet$source)
    ))
  }
  lines <- list2DF(c(lapply(cells, `[`, kept), list(line = sheet$line[kept])))
  lines$place <- line_place(lines$line, sheet$source)
  if ("expert" %in% headers) {
    lines <- with_expert_column(
      lines,
      sheet$columns[[match("expert", headers)]][kept],
      sheet$source
    )
  }
  # A level may itself be blank, so its text stays as it is. Without the column, no line names one.
  level <- if (is.na(at[["level"]])) NA else sheet$columns[[at[["level"]]]][kept]
  lines$level <- as.character(as_label(level))
  lines$has_level <- !is.na(at[["level"]])
  mark <- decimal_mark(lines[statement_columns])
  faults <- NULL
  for (name in c("row", statement_columns)) {
    percent <- grepl("%|percent", fold_label(as_label(typed[at[[name]]])))
    column <- read_numbers(lines, name, mark)
    if (percent && name != "confidence") {
      column <- as_percentages(column, lines, name, isTRUE(sheet$formats_lost))
    }
    lines[[name]] <- replace(column$numbers, lines$line %in% column$faults$line, NA)
    faults <- rbind(faults, column$faults)
  }
  lines$median <- !is.na(lines$best) & identical(plain_header(typed[at[["best"]]]), "median")
  list(lines = lines, faults = faults, unread = unread_headers(sheet$columns[is.na(headers)]))
}

read_cells <- function(column) {
  text <- as_label(column)
  replace(text, !nzchar(fold_label(text)), NA)
}

# Whether each cell is empty, or holds a mark that people and programs put for that.
is_no_answer <- function(cells) {
  fold_label(cells) %in% c(NA, "", "na", "n/a", "#n/a", "-", "\u2013", "\u2014")
}

# The decimal mark that the cells show beyond doubt, or "" if they show none, or both.
decimal_mark <- function(columns) {
  text <- trimws(unlist(Filter(is.character, columns)))
  text <- text[grepl("^[0-9]*[.,][0-9]+ ?%?$", text) & !may_be_thousands(text)]
  marks <- unique(gsub("[^.,]", "", text))
  if (length(marks) == 1) marks else ""
}

may_be_thousands <- function(text) {
  grepl("^[1-9][0-9]{0,2}[.,][0-9]{3}$", text)
}

# One column of `lines` as `numbers`, whether each is `signed` with %, and the column's `faults`.
read_numbers <- function(lines, name, mark) {
  cells <- lines[[name]]
  numbers <- cells
  signed <- FALSE
  ambiguous <- FALSE
  uncalculated <- cells %in% uncalculated_text
  if (is.character(cells)) {
    text <- sub(" %$", "%", gsub("(?<=\\d) (?=\\d{3}\\b)", "", fold_label(cells), perl = TRUE))
    cells[is_no_answer(cells)] <- NA
    unbounded <- name %in% c("row", "shape1", "shape2", "ess", "error_factor")
    ambiguous <- unbounded & may_be_thousands(text) & gsub("[0-9]", "", text) != mark
    signed <- endsWith(text, "%")
    numbers <- label_as_number(sub("%$", "", text)) / ifelse(signed, 100, 1)
    numbers[text %in% c("inf", "infinite", "infinity", "\u221e")] <- Inf
  }
  is_valid <- is.finite(numbers) | name == "ess" & numbers %in% Inf
  faults <- rbind(
    line_faults(
      lines,
      ambiguous,
      sprintf("has %s for `%s`, which could be decimals or thousands", quoted(cells), name),
      "Write it without a thousands separator, or with another number of decimals."
    ),
    line_faults(
      lines,
      uncalculated,
      sprintf("has %s for `%s`", uncalculated_text, name),
      "A formula was never calculated. Recalculate the workbook in a spreadsheet, and save it."
    ),
    line_faults(
      lines,
      !is.na(cells) & !is_valid & !uncalculated,
      sprintf("has %s for `%s`, which is not a finite number", quoted(cells), name),
      "Write one number in a cell, such as 0.05 or 5%, or leave it empty."
    )
  )
  list(numbers = as.double(numbers), signed = signed, faults = faults)
}

# Scale the bare numbers of a `column` from read_numbers(), whose header says that they are
# percentages. A cell that shows 5% holds 0.05, so a number up to 1 is in doubt: unless larger ones
# stand beside it, and always if the `formats_lost` could differ from cell to cell.
as_percentages <- function(column, lines, name, formats_lost) {
  numbers <- column$numbers
  bare <- !column$signed & is.finite(numbers)
  in_doubt <- bare & numbers > 0 & numbers <= 1 & (formats_lost || !any(numbers[bare] > 1))
  faults <- line_faults(
    lines,
    in_doubt,
    sprintf("has %s for `%s`, under a header that says %%", as_label(numbers), name),
    "That could be a percentage or a probability. Take the % out of the header.",
    if (formats_lost) "Or save the workbook as .xlsx, where each cell's format tells which it is."
  )
  list(numbers = replace(numbers, bare, numbers[bare] / 100), faults = rbind(column$faults, faults))
}
