# What a plot of experts' answers asks the engine. Both `questions_` functions give:
#   question  the `network` and the resolved `uncertainty`
#   entries   the `node`, `row`, `level` and `label` of each question, and if its `pool_is_known`
#   note      a sentence on what is left out, or NULL

questions_in_network <- function(statements, network) {
  uncertainty <- resolve_uncertainty(do.call(c, statements), network, bn_control())
  lines <- list2DF(uncertainty$statements[[1]]$fields)
  lines <- lines[is_filled(lines), c("node", "row", "level")]
  # A line without a level stands for them all, unless another names one of its row.
  rows <- row_keys(lines)
  lines <- lines[!is.na(lines$level) | !rows %in% rows[!is.na(lines$level)], ]
  levels <- as.list(lines$level)
  levels[is.na(lines$level)] <- lapply(network$levels[lines$node[is.na(lines$level)]], seq_along)
  entries <- lines[rep.int(seq_len(nrow(lines)), lengths(levels)), ]
  entries$level <- unlist(levels)
  entries <- unique(entries)
  entries$label <- key_columns(network, entries)$parameter
  entries$pool_is_known <- TRUE
  list(question = list(network = network, uncertainty = uncertainty), entries = entries)
}

# A line that states a Beta for one entry has that law in any network. So each such question gets a
# node of two levels to itself, in a network that stands in for the user's.
questions_without_network <- function(stated) {
  lines <- distinct_answers(stated)
  reasons <- why_network_is_needed(lines)
  is_shown <- is.na(reasons)
  levels_asked <- stats::ave(lines$entry_key, lines$row_key, FUN = function(x) length(unique(x)))
  lines$pool_is_known <- levels_asked == 1 & !lines$row_key %in% lines$row_key[!is_shown]
  lacks_pool <- is_shown & !lines$pool_is_known & !duplicated(lines$entry_key)
  note <- tell_what_needs_network(lines, reasons, lines$label[lacks_pool])

  lines <- lines[is_shown, ]
  first <- lines[!duplicated(lines$entry_key), ]
  nodes <- as.character(first$entry_key)
  network <- list(
    nodes = nodes,
    levels = rep(list(c("asked", "rest")), length(nodes)),
    parents = rep(list(integer()), length(nodes)),
    entries = rep(0.5, 2 * length(nodes))
  )
  lines$node <- as.character(lines$entry_key)
  lines$level <- "asked"
  lines$has_level <- TRUE
  lines$parents <- NA_character_
  lines$row <- NA_real_
  stated$table <- lines
  uncertainty <- resolve_uncertainty(stated, network, bn_control())
  list(
    question = list(network = network, uncertainty = uncertainty),
    entries = data.frame(
      node = seq_along(nodes),
      row = 1L,
      level = 1L,
      first[c("label", "pool_is_known")]
    ),
    note = note
  )
}

# The filled lines, without those that repeat one. Each has a `label`, and the numbers `row_key` and
# `entry_key`, which are the same for lines on one row, or one entry, as far as their text tells.
distinct_answers <- function(stated) {
  lines <- with_statement_columns(stated$table)
  lines <- lines[is_filled(lines), ]
  lines$place <- lines[["place"]] %||% line_place(lines$line, stated[["source"]])
  keys <- lapply(lines[c("node", "level", "parents")], unguard_text)
  number <- function(...) match(paste(...), paste(...))
  node <- number(fold_label(keys$node))
  is_worded <- !is.na(keys$parents)
  all_worded <- !node %in% node[!is_worded]
  lines$is_placed <- all_worded | !node %in% node[is_worded & is.na(lines$row)]
  # A line with neither `row` nor `parents` is about a table of one row.
  row <- ifelse(all_worded, loose_parents(keys$parents), replace(lines$row, is.na(lines$row), 1))
  lines$row_key <- number(node, row)
  lines$entry_key <- number(lines$row_key, fold_label(keys$level))
  lines$expert_key <- number(lines[["expert"]] %||% character(nrow(lines)))

  is_root <- !node %in% node[is_worded | !lines$row %in% c(NA, 1)]
  given <- ifelse(is_worded, keys$parents, paste("row", as_label(lines$row)))
  level <- replace(keys$level, is.na(keys$level), "")
  lines$label <- sprintf("P(%s = %s%s)", keys$node, level, ifelse(is_root, "", paste(" |", given)))
  lines[!duplicated(lines[c("expert_key", "entry_key", statement_columns)]), ]
}

# For each of distinct_answers(), what keeps it from being drawn without the network, or NA.
why_network_is_needed <- function(lines) {
  rows <- paste(lines$expert_key, lines$row_key)
  obstacles <- cbind(
    "A line names no node or no level" = is.na(lines$node) |
      is.na(lines$level) & is.na(lines$ess) & is.na(lines$error_factor),
    "An `sd` without a `mean` lies around the network's value" = !is.na(lines$sd) &
      is.na(lines$mean),
    "An `ess` or an `error_factor` lies around the network's row" = !is.na(lines$ess) |
      !is.na(lines$error_factor),
    "The rows of a node are named by `row` here and by `parents` there" = !lines$is_placed,
    "Several lines on one row make one law over all its levels" = rows %in% rows[duplicated(rows)]
  )
  colnames(obstacles)[apply(obstacles, 1, match, x = TRUE)]
}

# Gives a short sentence for the plot, after a message with the details. It is an error if no line
# is left to draw. `unpooled` are the labels of the questions whose pool is left out.
tell_what_needs_network <- function(lines, reasons, unpooled) {
  places <- split(within_sentence(lines$place), reasons)
  details <- c(
    sprintf("%s: %s.", names(places), vapply(places, enumerate, "", 3)),
    if (length(unpooled)) {
      sprintf("The pool depends on the rest of the row: %s.", enumerate(printable(unpooled), 3))
    }
  )
  if (!length(details)) {
    return(NULL)
  }
  advice <- "Give the network, as in `plot(x, fit)`."
  if (!anyNA(reasons)) {
    fail_input("None of these answers can be drawn without the network.", details, advice)
  }
  left_out <- c(
    if (length(places)) counted(sum(lengths(places)), "line"),
    if (length(unpooled)) counted(length(unpooled), "pool")
  )
  note <- sprintf("Not shown without the network: %s.", paste(left_out, collapse = " and "))
  rlang::inform(bullets(note, c(details, advice)), class = "bngsa_message")
  note
}
