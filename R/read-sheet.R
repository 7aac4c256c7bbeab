# The one place where an elicitation table enters, as a data frame or a file. Gives:
#   lines   every known column, as text or numbers with NA for an empty cell; each line's number
#           in `line`, and in words in `place`; and `median`, whether `best` was given as one
#   source  the file's name, or NULL
#   legacy  whether the text is in a code page that is still to be found
#   unread  the headers of other columns that look like statements
read_sheet <- function(table) {
  if (!missing(table) && rlang::is_string(table)) {
    sheet <- read_sheet_file(table)
  } else if (!missing(table) && is.data.frame(table)) {
    sheet <- list(columns = as.list(table), line = seq_len(nrow(table)))
  } else {
    given <- if (missing(table)) "missing" else describe_value(table)
    fail_input(sprintf("`table` must be a data frame or the path of a file, not %s.", given))
  }
  c(sheet_lines(sheet), source = sheet$source, legacy = isTRUE(sheet$legacy))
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
  mark <- decimal_mark(lines[statement_columns])
  for (name in c("row", statement_columns)) {
    percent <- grepl("%|percent", fold_label(as_label(typed[at[[name]]])))
    lines[[name]] <- read_numbers(lines[[name]], name, lines$place, mark, percent)
  }
  lines$median <- !is.na(lines$best) & identical(plain_header(typed[at[["best"]]]), "median")
  list(lines = lines, unread = unread_headers(sheet$columns[is.na(headers)]))
}

sheet_name <- function(source) {
  if (is.null(source)) "`table`" else quoted(source)
}

line_place <- function(line, source, together = FALSE) {
  if (together && length(line) > 1) {
    return(sprintf("Lines %s of %s", enumerate(line, 6), sheet_name(source)))
  }
  sprintf("Line %d of %s", line, sheet_name(source))
}

# Stop at the first line that is `faulty`. `fault` may have one text per line.
check_lines <- function(place, faulty, fault, ...) {
  bad <- match(TRUE, faulty)
  if (!is.na(bad)) {
    fail_input(paste0(place[[bad]], " ", rep_len(fault, bad)[[bad]], "."), ...)
  }
}

read_cells <- function(column) {
  text <- as_label(column)
  replace(text, !nzchar(fold_label(text)), NA)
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

# With `percent`, the header says that the column holds percentages.
read_numbers <- function(cells, name, place, mark, percent) {
  numbers <- cells
  signed <- FALSE
  if (is.character(cells)) {
    text <- sub(" %$", "%", gsub("(?<=\\d) (?=\\d{3}\\b)", "", fold_label(cells), perl = TRUE))
    cells[text %in% c("na", "n/a", "#n/a", "-", "\u2013", "\u2014")] <- NA
    unbounded <- name %in% c("row", "shape1", "shape2", "ess", "error_factor")
    check_lines(
      place,
      unbounded & may_be_thousands(text) & gsub("[0-9]", "", text) != mark,
      sprintf("has %s for `%s`, which could be decimals or thousands", quoted(cells), name),
      "Write it without a thousands separator, or with another number of decimals."
    )
    signed <- endsWith(text, "%")
    numbers <- label_as_number(sub("%$", "", text)) / ifelse(signed, 100, 1)
  }
  check_lines(
    place,
    !is.na(cells) & !is.finite(numbers),
    sprintf("has %s for `%s`, which is not a finite number", quoted(cells), name)
  )
  numbers <- as.double(numbers)
  bare <- percent & !signed & !is.na(numbers) & name != "confidence"
  # A cell that is formatted as a percentage holds 0.05 where it shows 5%.
  if (!any(numbers[bare] > 1)) {
    check_lines(
      place,
      bare & numbers > 0,
      sprintf("has %s for `%s`, under a header that says %%", as_label(numbers), name),
      "That could be a percentage or a probability. Take the % out of the header."
    )
  }
  replace(numbers, bare, numbers[bare] / 100)
}
