# The tables of a workbook's visible worksheets that hold answers, by worksheet. If none does, the
# first blank one stands in. `worksheets` picks others. Each is as below_header() gives it, and has:
#   hidden        the `lines` and `columns` of the worksheet that are hidden, as numbers
#   formats_lost  whether the cells' formats are unknown, as they are in an .xls file
read_workbook <- function(path, name, worksheets = NULL) {
  book <- open_workbook(path, name)
  on.exit(unlink(book$path))
  if (!is.null(worksheets)) {
    return(lapply(find_worksheets(worksheets, book), picked_table, book))
  }
  is_worksheet <- book$tabs$is_worksheet
  visible <- which(is_worksheet & !book$tabs$hidden)
  tables <- lapply(rlang::set_names(visible, book$tabs$name[visible]), worksheet_table, book)
  tables <- Filter(Negate(is.null), tables)
  answered <- Filter(has_answers, tables)
  if (length(answered)) {
    return(answered)
  }
  hidden <- book$tabs$name[is_worksheet & book$tabs$hidden]
  skipped <- if (length(hidden)) {
    sprintf("Hidden worksheets are not read: %s. Unhide one to use it.", enumerate(quoted(hidden)))
  }
  if (!length(tables)) {
    fail_no_header(name, "No visible worksheet of it has such headers.", skipped)
  }
  if (length(hidden)) {
    blank <- sprintf("No visible worksheet of %s has answers.", quoted(name))
    rlang::inform(bullets(blank, skipped), class = "bngsa_message")
  }
  tables[1]
}

# The tabs that the argument `sheet` picks by name or by number, hidden or not, under their names.
find_worksheets <- function(worksheets, book) {
  if (!(is.character(worksheets) || is.numeric(worksheets)) || !length(worksheets)) {
    fail_input(sprintf(
      "`sheet` must hold the names or the numbers of worksheets, not %s.",
      describe_value(worksheets)
    ))
  }
  names <- book$tabs$name
  tabs <- if (is.numeric(worksheets)) {
    match(worksheets, seq_along(names))
  } else {
    match_labels(worksheets, names)
  }
  unknown <- worksheets[!book$tabs$is_worksheet[tabs] %in% TRUE]
  if (length(unknown)) {
    fail_input(
      sprintf(
        "`sheet` has %s, which is no worksheet of %s.",
        quoted(unknown[[1]]),
        quoted(book$name)
      ),
      sprintf("Its worksheets are %s.", enumerate(quoted(names[book$tabs$is_worksheet])))
    )
  }
  if (anyDuplicated(tabs)) {
    fail_input(sprintf("`sheet` names %s twice.", quoted(names[[tabs[[anyDuplicated(tabs)]]]])))
  }
  rlang::set_names(tabs, names[tabs])
}

picked_table <- function(tab, book) {
  worksheet_table(tab, book) %||%
    fail_no_header(
      c(file = book$name, worksheet = book$tabs$name[[tab]]),
      "It has no such headers."
    )
}

# Gives the file's `name`, the `path` of a copy that the caller removes, and whether it is `zipped`.
# Its `tabs` have a `name`, `is_worksheet` and `hidden`. See xlsx_structure() for the rest.
open_workbook <- function(path, name) {
  need_package(c("readxl", "xml2"), "Reading a workbook")
  zipped <- file_format(path, name) == "xlsx"
  # readxl goes by the extension, which may be wrong.
  copy <- tempfile(fileext = if (zipped) ".xlsx" else ".xls")
  file.copy(path, copy, copy.mode = FALSE)
  book <- list(name = name, path = copy, zipped = zipped)
  c(book, from_workbook(book, if (zipped) xlsx_structure(copy) else xls_structure(copy)))
}

# readxl tells nothing of an .xls file's tabs but their names.
xls_structure <- function(path) {
  list(tabs = data.frame(name = readxl::excel_sheets(path), is_worksheet = TRUE, hidden = FALSE))
}

# Evaluate `reading`, which fails with a library's own words if the workbook is damaged.
from_workbook <- function(book, reading) {
  tryCatch(suppressWarnings(reading), error = function(error) {
    unlink(book$path)
    fail_input(
      sprintf("%s cannot be read as an Excel workbook.", quoted(book$name)),
      "Save it as .xlsx without a password, or as CSV."
    )
  })
}

# The table on one tab, or NULL if it has none.
worksheet_table <- function(tab, book) {
  values <- worksheet_values(book, tab)
  # A worksheet of data may be large, and needs no closer look.
  words <- rapply(values$cells, identity, "character", how = "unlist")
  if (!any(is_node_header(words))) {
    return(NULL)
  }
  cells <- cell_texts(values)
  if (!length(header_lines(cells))) {
    return(NULL)
  }
  hidden <- NULL
  if (book$zipped) {
    xml <- from_workbook(book, worksheet_xml(book, tab))
    cells <- with_percent_signs(cells, values, xml, book$formats)
    cells <- with_lost_cells(cells, xml, book$uncalculated)
    cells <- with_merged_cells(cells, xml)
    hidden <- list(lines = hidden_lines(xml), columns = hidden_columns(xml))
  }
  source <- c(file = book$name, worksheet = book$tabs$name[[tab]])
  c(below_header(cells, source), list(hidden = hidden, formats_lost = !book$zipped))
}

# The `cells` of a worksheet from A1, as one list that runs down the columns, and its `height`.
worksheet_values <- function(book, tab) {
  columns <- from_workbook(
    book,
    readxl::read_excel(
      book$path,
      tab,
      range = readxl::cell_limits(c(1, 1), c(NA, NA)),
      col_names = FALSE,
      col_types = "list",
      na = character(),
      trim_ws = FALSE,
      progress = FALSE,
      .name_repair = "minimal"
    )
  )
  cells <- unlist(columns, recursive = FALSE, use.names = FALSE)
  list(cells = as.list(cells), height = nrow(columns))
}

# Those cells as a matrix of text. Numbers keep all their digits.
cell_texts <- function(values) {
  cells <- values$cells
  text <- character(length(cells))
  filled <- which(!is.na(cells))
  is_date <- vapply(cells[filled], is.object, NA)
  is_number <- vapply(cells[filled], is.double, NA) & !is_date
  dates <- filled[is_date]
  numbers <- filled[is_number]
  others <- filled[!is_date & !is_number]
  text[dates] <- format(.POSIXct(as.double(cells[dates]), "UTC"), "the date %Y-%m-%d")
  text[numbers] <- number_text(as.double(cells[numbers]))
  text[others] <- as_label(cells[others])
  matrix(text, values$height)
}

# An exponent keeps a number such as 1.125 from being taken for thousands.
number_text <- function(x) {
  text <- as.character(as_label(x))
  paste0(text, text_where(may_be_thousands(text), "e0"))
}

# Write a number as the percentage that its cell shows, so that no header scales it again.
with_percent_signs <- function(cells, values, xml, formats) {
  for (scale in unique(formats$scale)) {
    at <- styled_cells(xml, formats$style[formats$scale == scale])
    at <- at[is_inside(at, cells), , drop = FALSE]
    held <- values$cells[(at[, "column"] - 1) * values$height + at[, "line"]]
    is_number <- vapply(held, is.numeric, NA)
    shown <- as_label(scale * as.double(held[is_number]))
    cells[at[is_number, , drop = FALSE]] <- paste0(shown, "%")
  }
  cells
}

is_inside <- function(at, cells) {
  at[, "line"] <= nrow(cells) & at[, "column"] <= ncol(cells)
}

# readxl gives errors such as #REF! as empty cells, and formulas that were never calculated as empty
# or 0. An answer would then be lost or changed without a word.
with_lost_cells <- function(cells, xml, uncalculated) {
  errors <- error_cells(xml)
  formulas <- uncalculated_cells(xml, uncalculated)
  at <- rbind(errors$at, formulas)
  size <- pmax(dim(cells), c(max(0, at[, "line"]), max(0, at[, "column"])))
  larger <- matrix("", size[[1]], size[[2]])
  larger[seq_len(nrow(cells)), seq_len(ncol(cells))] <- cells
  larger[errors$at] <- errors$text
  larger[formulas] <- uncalculated_text
  larger
}

uncalculated_text <- "a formula without its value"

# Cells that are merged downwards hold their value on each line, but readxl gives only the first.
with_merged_cells <- function(cells, xml) {
  ranges <- merged_ranges(xml)
  headers <- header_lines(cells)
  for (range in which(is_inside(ranges$first, cells))) {
    first <- ranges$first[range, , drop = FALSE]
    lines <- first[, "line"]:min(ranges$last[range, "line"], nrow(cells))
    if (!any(lines %in% headers)) {
      cells[lines, first[, "column"]] <- cells[first]
    }
  }
  cells
}
