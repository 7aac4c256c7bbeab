# Read an elicitation table as spreadsheets and read.csv() leave it. What comes out has every
# known column, as text or numbers with NA for an empty cell, and each line's number in `line`.
read_sheet <- function(table) {
  known <- c("node", "level", "parents", "row", statement_columns)
  headers <- gsub("^[. ]+|[. ]+$", "", fold_label(without_mark(as_label(names(table)))))
  check_headers(headers, known, names(table))
  cells <- lapply(rlang::set_names(known), function(name) {
    column <- if (name %in% headers) table[[match(name, headers)]] else rep(NA, nrow(table))
    if (!is.atomic(column)) {
      fail_input(sprintf("The column `%s` of `table` must hold plain text or numbers.", name))
    }
    if (is.numeric(column) && !name %in% known[1:3]) column else read_cells(column)
  })
  line <- which(!Reduce(`&`, lapply(cells, is.na)))
  if (!length(line)) {
    fail_input("`table` has no lines. Give one for each uncertain entry.")
  }
  cells <- lapply(cells, function(column) column[line])
  for (name in c("row", statement_columns)) {
    cells[[name]] <- read_numbers(cells[[name]], name, line)
  }
  list2DF(c(cells, list(line = line)))
}

check_headers <- function(headers, known, typed) {
  # read.csv() adds ".1" to a header that it meets again.
  twice <- intersect(
    known,
    c(headers[duplicated(headers)], sub("[.]1$", "", grep("[.]1$", headers, value = TRUE)))
  )
  if (length(twice)) {
    fail_input(sprintf("`table` has two columns named `%s`. Keep one.", twice[[1]]))
  }
  if (!"node" %in% headers || !any(statement_columns %in% headers)) {
    fail_input(
      "`table` needs a column `node`, and one that states the uncertainty.",
      "Those are `sd`; `lower` and `upper`; `shape1` and `shape2`; and `ess`.",
      sprintf("Its columns are %s.", enumerate(quoted(typed))),
      "The headers must be on the first line. Read a file with semicolons with `read.csv2()`."
    )
  }
}

read_cells <- function(column) {
  text <- as_label(column)
  replace(text, !nzchar(fold_label(text)), NA)
}

read_numbers <- function(cells, name, line) {
  numbers <- cells
  if (is.character(cells)) {
    text <- gsub(" ", "", fold_label(cells), fixed = TRUE)
    cells[text %in% c("na", "n/a", "#n/a", "-")] <- NA
    check_lines(
      line,
      grepl("^[1-9][0-9]{0,2}[.,][0-9]{3}$", text),
      sprintf("has %s for `%s`, which could be decimals or thousands", quoted(cells), name),
      "Write it without a thousands separator, or with another number of decimals."
    )
    numbers <- label_as_number(sub("%$", "", text)) / ifelse(endsWith(text, "%"), 100, 1)
  }
  check_lines(
    line,
    !is.na(cells) & !is.finite(numbers),
    sprintf("has %s for `%s`, which is not a finite number", quoted(cells), name)
  )
  as.double(numbers)
}
