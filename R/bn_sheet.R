#' A form for experts
#'
#' Lists the rows that matter most, each with a question in plain words and empty cells for the
#' answer. [elicited()] reads the filled form back, and leaves blank lines to the next statement.
#'
#' An expert fills in `lower` and `upper`, the least and the most that the probability could be,
#' and `best`, their best guess. `confidence`, if given, is the chance that the range holds the
#' true value. In a file, the question and these cells come first, and the key columns after them.
#'
#' A workbook says what each cell is for, and checks an answer as it is typed: a probability such as
#' 0.05 or 5%, `best` between `lower` and `upper`, and a `confidence` that [elicited()] takes.
#' Spreadsheets do not check what is pasted in, so [elicited()] checks all answers again.
#'
#' In a CSV file, a label that a spreadsheet would take for a formula or a date, such as `=A` or
#' `5-12`, gets an apostrophe in front. A workbook needs none, and has a worksheet of instructions.
#' They need the packages readr and openxlsx, respectively.
#'
#' A file that exists is replaced only if it is empty, or holds a blank form and nothing else. An
#' answer, a note, a comment, another column or a worksheet in use makes it an error, as does a file
#' that cannot be read. To tell, a workbook needs the packages readxl and xml2.
#'
#' @param res A result of [bn_sobol()], [bn_sensitivity()] or [bn_decide()]. Its lines are taken in
#'   their order, without those whose indices, derivative or `evppi` are 0. It is an error if none
#'   is left, as when a choice is safe.
#' @param file `NULL`, or a file to write, ending in `.csv` or `.xlsx`.
#' @param top The most rows to ask about. Rows that hold a 1 cannot vary, and are left out.
#' @param show_value Whether the form has the column `value`, the network's own number. People stay
#'   near a number that they were shown, so `FALSE` gives a more independent answer.
#' @param all_levels Whether to ask about every level of each row, and not only the one that
#'   matters most. `top` still counts rows. [elicited()] makes one Dirichlet of a row's answers.
#' @return A data frame of the [key columns][bngsa_result], `question`, and the empty `lower`,
#'   `best`, `upper` and `confidence`; invisibly, if it was written. It has no `value` if the form
#'   has none.
#' @export
#' @examplesIf engine_status()$ready
#' res <- bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = error_factor(2))
#' sheet <- bn_sheet(res, top = 3)
#' sheet$question
#'
#' sheet[1, c("lower", "best", "upper")] <- c(0.45, 0.5, 0.55)
#' bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = c(elicited(sheet), error_factor(2)))
#'
#' bn_sheet(res, top = 1, show_value = FALSE, all_levels = TRUE)$question
bn_sheet <- function(res, file = NULL, top = 20, show_value = TRUE, all_levels = FALSE) {
  # The kind gives function(key columns of its lines): those that an expert can be asked about.
  lines_to_ask <- follow_up_of(res, "bn_sheet")
  res <- as_computed(res)
  record <- result_record(res)
  check_limit(top)
  check_flag(show_value)
  check_flag(all_levels)
  format <- if (!is.null(file)) check_output_file(file, c("csv", "xlsx"))
  network <- record$question$network
  lines <- as.data.frame(res)
  kind <- result_kind(record)
  lines <- lines[kind$line_order(lines), ]
  matters <- rowSums(is.na(lines[kind$answers]) | lines[kind$answers] != 0) > 0
  lines <- lines_to_ask(lines[matters, key_names])
  lines <- utils::head(lines[!duplicated(lines[c("node", "row")]), ], top)
  if (!nrow(lines)) {
    fail_nothing_to_ask(record)
  }
  lines <- if (all_levels) with_all_levels(lines, network) else with_possible_levels(lines, network)
  nodes <- match(lines$node, network$nodes)
  rows <- network_rows(network, nodes, lines$row)
  lines$question <- unlist(Map(ask_in_words, nodes, rows, lines$level, list(network)))
  lines[answer_names] <- NA_real_
  row.names(lines) <- NULL
  form <- if (show_value) lines else lines[names(lines) != "value"]
  if (is.null(file)) {
    return(form)
  }
  need_package(if (format == "csv") "readr" else "openxlsx", sprintf("Writing a .%s file", format))
  check_replaceable(file, lines)
  write_sheet(form, file, format)
  invisible(form)
}

# A whole row may be described by an entry that cannot occur. Ask about one that can.
with_possible_levels <- function(lines, network) {
  nodes <- match(lines$node, network$nodes)
  rows <- network_rows(network, nodes, lines$row)
  whole_row <- !is_one_entry(lines)
  is_gate <- nodes %in% which(lengths(network$gates) > 0)
  for (line in which(lines$value == 0 & whole_row & !is_gate)) {
    values <- row_values(network, nodes[[line]], rows[[line]])
    lines$level[[line]] <- network$levels[[nodes[[line]]]][[which.max(values)]]
    lines$value[[line]] <- max(values)
  }
  lines
}

# The key columns of every entry in the rows of `lines`. Those that are 0 are among them, since
# their absence would tell the expert so.
with_all_levels <- function(lines, network) {
  nodes <- match(lines$node, network$nodes)
  sizes <- lengths(network$levels)[nodes]
  entries <- list(
    node = rep.int(nodes, sizes),
    row = rep.int(network_rows(network, nodes, lines$row), sizes),
    level = sequence(sizes)
  )
  # A gate's effects are not in its table, and only the engine works them out.
  entries$value <- if (any(lengths(network$gates[nodes]) > 0)) {
    rlang::exec(ask, "entries", list(network = network), bn_control(), !!!entries)$columns$value
  } else {
    entry_values(network, entries$node, entries$row, entries$level)
  }
  list2DF(key_columns(network, entries))
}

fail_nothing_to_ask <- function(record) {
  members <- record$members %||% list(record)
  evpi <- unlist(lapply(members, function(member) member$details$evpi))
  if (!length(evpi)) {
    fail_input("There is nothing to ask: `res` has no row that can vary and moves the query.")
  }
  if (all(evpi == 0)) {
    fail_input(
      "There is nothing to ask: the choice is safe, and no input of `res` would change it."
    )
  }
  fail_input(
    "There is nothing to ask: no one input of `res` would change the choice.",
    "Several together might: see `bn_groups()`.",
    "For the gap between the two leading options, use `bn_sheet(bn_sobol(fit, a - b, ...))`."
  )
}

answer_names <- c("lower", "best", "upper", "confidence")

ask_in_words <- function(node, row, level, network) {
  parents <- network$parents[[node]]
  at <- arrayInd(row, c(lengths(network$levels[parents]), 1L))[seq_along(parents)]
  states <- quoted(unlist(Map(`[[`, network$levels[parents], at)))
  given <- sprintf("%s is %s", network$nodes[parents], states)
  outcome <- sprintf("%s is %s", network$nodes[[node]], quoted(level))
  gate <- network$gates[[node]]
  cause <- if (!is.null(gate)) gate_causes(gate, network, node, row)$cause
  if (isTRUE(cause > 0)) {
    given <- c(given[[cause]], sprintf("nothing else can affect %s", network$nodes[[node]]))
  }
  last <- length(given)
  if (last > 2) {
    given <- c(paste(given[-last], collapse = ", "), given[[last]])
  }
  copies <- source_rows(network, node, row)$copies
  sprintf(
    "%s likely is it that %s?%s",
    if (last) sprintf("When %s, how", paste(given, collapse = " and ")) else "How",
    outcome,
    if (copies > 1) sprintf(" The model uses this number in %d places.", copies) else ""
  )
}
