# Who gave the answers in `elicited()`: by a named list, a column `expert`, or worksheets.

# The tables that `table` holds, each as read_sheet() gives it. Where experts are named, each
# table's `lines` have an `expert`, which only a blank line may lack. `by_worksheet` asks that a
# lone worksheet names its expert too.
read_expert_sheets <- function(table, worksheets, by_worksheet) {
  if (is_list_of_tables(table)) {
    experts <- check_list_names(table)
    read <- Map(read_listed_sheet, as.list(table), experts, list(worksheets))
    return(unname(read))
  }
  tables <- read_table_cells(table, worksheets)
  is_named <- length(tables) > 1 || by_worksheet && is_worksheet_source(tables[[1]]$source)
  sheets <- lapply(unname(tables), function(table) {
    sheet <- read_sheet(table)
    if (is_named && is.null(sheet$lines$expert)) {
      sheet$lines$expert <- table$source[["worksheet"]]
    }
    sheet
  })
  check_spellings(joined_lines(sheets))
  sheets
}

is_list_of_tables <- function(table) {
  is.list(table) && !is.object(table) || is.character(table) && length(table) > 1
}

check_list_names <- function(tables) {
  example <- "Name each table by its expert, as in `list(Ann = \"ann.xlsx\", Bob = \"bob.xlsx\")`."
  if (!length(tables)) {
    fail_input("`table` is an empty list.", example)
  }
  experts <- expert_names(names(tables) %||% character(length(tables)))
  if (anyNA(experts)) {
    fail_input(sprintf("Item %d of `table` has no name.", match(NA, experts)), example)
  }
  again <- anyDuplicated(fold_label(experts))
  if (again) {
    fail_input(
      sprintf(
        "`table` names the expert %s twice, in items %d and %d.",
        quoted(experts[[again]]),
        match(fold_label(experts[[again]]), fold_label(experts)),
        again
      ),
      "Give each expert one table, under a name of their own."
    )
  }
  experts
}

# Names as text, with NA for a blank.
expert_names <- function(cells) {
  trimws(read_cells(cells), whitespace = "[\\h\\v]")
}

read_listed_sheet <- function(table, expert, worksheets) {
  whose <- sprintf("The table of the expert %s", quoted(expert))
  if (!is.data.frame(table) && !rlang::is_string(table)) {
    fail_input(sprintf(
      "%s must be a data frame or the path of a file, not %s.",
      whose,
      describe_value(table)
    ))
  }
  tables <- tryCatch(read_table_cells(table, worksheets), bngsa_error_input = function(error) {
    fail_input(paste(whose, "cannot be read.", conditionMessage(error)))
  })
  if (length(tables) > 1) {
    fail_input(
      sprintf("%s has answers on the worksheets %s.", whose, enumerate(quoted(names(tables)))),
      "Choose one with `sheet`, or hide the others. To pool them, give that workbook alone."
    )
  }
  table <- tables[[1]]
  table$source <- with_expert(table$source, expert)
  sheet <- read_sheet(table)
  named <- unique(stats::na.omit(sheet$lines$expert))
  if (length(named) > 1) {
    fail_input(
      sprintf("%s has a column `expert` that names %s.", whose, enumerate(quoted(named))),
      "Give each expert a table in the list, or else one table with that column, and no list."
    )
  }
  sheet$lines$expert <- expert
  sheet
}

# Give `lines` the names in their `cells` under `expert`, and their places with those. A column that
# is all blank names nobody.
with_expert_column <- function(lines, cells, source) {
  if (!is.atomic(cells)) {
    fail_input("The column `expert` of `table` must hold plain text or numbers.")
  }
  experts <- expert_names(cells)
  if (all(is.na(experts))) {
    return(lines)
  }
  lines$expert <- experts
  for (expert in unique(experts)) {
    is_theirs <- experts %in% expert
    lines$place[is_theirs] <- line_place(lines$line[is_theirs], with_expert(source, expert))
  }
  lines
}

nameless_faults <- function(lines) {
  if (!is.null(lines$expert)) {
    line_faults(
      lines,
      is.na(lines$expert) & is_filled(lines),
      "has an answer, but its `expert` is blank",
      sprintf(
        "Name the expert on every line with an answer. The others name %s.",
        enumerate(quoted(unique(stats::na.omit(lines$expert))))
      )
    )
  }
}

# "Ann" and "ann" are more likely one expert than two, who would count twice in the pool.
check_spellings <- function(lines) {
  if (is.null(lines$expert)) {
    return(invisible())
  }
  folded <- fold_label(lines$expert)
  first <- lines$expert[match(folded, folded)]
  check_lines(
    lines,
    lines$expert != first & !duplicated(lines$expert),
    sprintf("names an expert who differs from %s only in case or spacing", quoted(first)),
    "Spell each expert's name in one way, or tell the two apart."
  )
}

# The lines of several tables end to end, each with the number of its `sheet`.
joined_lines <- function(sheets) {
  numbered <- Map(sheets, seq_along(sheets), f = function(sheet, number) {
    sheet$lines$sheet <- number
    sheet$lines
  })
  do.call(rbind, numbered)
}

# The weight of each of the `experts`, by name and in their order, with the sum 1.
expert_weights <- function(weights, experts) {
  if (is.null(weights)) {
    return(rlang::set_names(rep(1 / length(experts), length(experts)), experts))
  }
  known <- sprintf("The experts are %s.", enumerate(quoted(experts)))
  if (!is.numeric(weights) || anyNA(expert_names(names(weights) %||% ""))) {
    given <- if (is.numeric(weights)) "numbers without names" else describe_value(weights)
    fail_input(
      sprintf("`weights` must be numbers, each named by its expert, not %s.", given),
      known
    )
  }
  fail_on <- function(names, text, ...) {
    if (length(names)) {
      fail_input(sprintf(text, enumerate(quoted(unique(names)))), ...)
    }
  }
  places <- match_labels(names(weights), experts)
  fail_on(
    names(weights)[is.na(places)],
    "`weights` names %s, but `table` has no such expert.",
    known
  )
  fail_on(experts[places[duplicated(places)]], "`weights` names the expert %s twice.")
  fail_on(
    setdiff(experts, experts[places]),
    "`weights` has no weight for %s.",
    "Give every expert one. A weight of 0 leaves an expert out of the pool."
  )
  weights <- as.double(weights)[order(places)]
  fail_on(
    experts[!is.finite(weights) | weights < 0],
    "The weight of %s in `weights` must be a finite number, 0 or more."
  )
  if (all(weights == 0)) {
    fail_on(experts, "`weights` is 0 for every expert: %s.", "Give at least one a positive weight.")
  }
  relative <- weights / max(weights)
  rlang::set_names(relative / sum(relative), experts)
}

describe_experts <- function(weights) {
  names <- quoted(names(weights))
  if (length(names) == 1) {
    return(paste("by", names))
  }
  if (any(weights != weights[[1]])) {
    names <- sprintf("%s (weight %s)", names, format_number(weights, 2))
  }
  sprintf("by %s, pooled: %s", counted(length(names), "expert"), enumerate(names, 6))
}
