#' Indices of whole tables, or of any groups of inputs
#'
#' Answers which table, or which source of numbers, to improve first.
#'
#' @param res A result of [bn_sobol()] or [bn_decide()].
#' @param by `"node"`, for all inputs of each node's table (tied tables count as one),
#'   or a named list of `parameter` labels
#'   of `res`. Groups may overlap. In a set, a label stands for its row in every query, also where
#'   [beta_entries()] takes another entry of that row.
#' @param control Settings from [bn_control()]. By default those of `res`, without its cluster
#'   and threads.
#' @return A [bngsa_result] with one line per group, largest `total` first:
#' * `group`, and `size`, its number of inputs.
#' * `first_order`: the closed index, the share of the variance that knowing all of the group's
#'   inputs would remove.
#' * `total`: the share that would be left if all other inputs were known.
#' * `first_order_se`, `total_se`: standard errors, if `res` was sampled.
#'
#' For a decision, `evppi` and `evppi_se` take the place of the indices: the expected gain from
#' knowing all of the group's inputs before choosing.
#' @export
#' @examplesIf engine_status()$ready
#' res <- bn_sobol(medical_test, c(Y3 = "yes"))
#' bn_groups(res)
#' bn_groups(res, by = split(res$parameter, ifelse(res$node == "Y3", "disease", "tests")))
bn_groups <- function(res, by = "node", control = NULL) {
  # The kind gives function(result of one query, row_keys() of each group or NULL, control).
  find_groups <- follow_up_of(res, "bn_groups")
  original <- original_lines(res, needs_figures = FALSE)
  rows <- if (!identical(by, "node")) read_groups(by, labelled_rows(res, original))
  follow_up(with_lines(res, original), function(member) find_groups(member, rows, control))
}

# Each `label` that names a line of `res`, with its `row`. These are the user's labels, and then the
# `original` ones that the user has not given to any line.
labelled_rows <- function(res, original) {
  is_line <- !is.na(original$at)
  lines <- lapply(original$columns[key_names], `[`, original$at[is_line])
  labels <- as_label(res$parameter)[is_line]
  rows <- row_keys(lines)
  is_free <- !lines$parameter %in% labels
  list(label = c(labels, lines$parameter[is_free]), row = c(rows, rows[is_free]))
}

# The result for groups that the user listed, of the `kind` that the engine's verb is named for.
# `...` are any further fields of that verb.
# In a set, a query may have only some of a group's inputs, or none. If it has none of any group,
# the result has the `measures` as columns of 0. The column `rank_by` orders the lines.
listed_groups <- function(res, rows, control, kind, measures, rank_by, ...) {
  record <- result_record(res)
  input_rows <- row_keys(res)
  lines <- lapply(rows, function(group) which(input_rows %in% group))
  sizes <- unname(lengths(lines))
  has_inputs <- sizes > 0
  reply <- if (any(has_inputs)) {
    groups <- list(inputs = input_fields(res, unlist(lines)), sizes = sizes[has_inputs])
    ask_again(kind, record, control, groups = groups, ...)
  } else {
    list(columns = rlang::rep_named(measures, list(double())))
  }
  figures <- lapply(reply$columns, function(x) replace(double(length(sizes)), has_inputs, x))
  columns <- c(list(group = as_label(names(rows)), size = sizes), figures)
  ranks <- order(-columns[[rank_by]])
  follow_up_result(lapply(columns, `[`, ranks), kind, record, reply)
}

# The result of this `kind` for a reply with a line for each node.
node_groups <- function(record, reply, kind) {
  nodes <- reply$columns
  network <- record$question$network
  tables <- tabulate(leading_nodes(network), length(network$nodes))[nodes$node]
  group <- list(group = paste0(network$nodes[nodes$node], shared_text(tables)))
  follow_up_result(c(group, nodes[names(nodes) != "node"]), kind, record, reply)
}

# The rows of each group. `known` is from labelled_rows().
read_groups <- function(by, known) {
  if (!is_event(by) || !is.list(by) || !length(by) || anyDuplicated(names(by))) {
    fail_input(
      "`by` must be \"node\", or a list of groups with distinct names and at least one label each.",
      "For example: `split(res$parameter, res$node)`."
    )
  }
  all_labels <- unique(known$label[!is.na(known$label)])
  first_rows <- known$row[match(known$label, known$label)]
  ambiguous <- known$label[known$row != first_rows]
  Map(
    function(labels, name) {
      lines <- match_labels(labels, all_labels)
      if (anyNA(lines)) {
        label <- labels[is.na(lines)][1]
        fail_input(
          sprintf(
            "The group %s holds %s, which is no `parameter` of `res`.",
            quoted(name),
            quoted(label)
          ),
          suggest_labels(label, all_labels, "label")
        )
      }
      labels <- all_labels[lines]
      if (any(labels %in% ambiguous)) {
        fail_input(
          sprintf(
            "The group %s holds %s, which is the `parameter` of several inputs.",
            quoted(name),
            quoted(intersect(labels, ambiguous)[[1]])
          ),
          "Give each line a label of its own, or use the labels that the analysis gave."
        )
      }
      unique(known$row[match(labels, known$label)])
    },
    by,
    names(by)
  )
}
