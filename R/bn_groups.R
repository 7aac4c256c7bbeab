#' Indices of whole tables, or of any groups of inputs
#'
#' Answers which table, or which source of numbers, to improve first.
#'
#' @param res A result of [bn_sobol()] or [bn_decide()].
#' @param by `"node"`, for all inputs of each node's table (tied tables count as one),
#'   or a named list of `parameter` labels
#'   of `res`. Groups may overlap.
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
  # The kind gives function(result of one query, labels of each group or NULL for nodes, control).
  find_groups <- follow_up_of(res, "bn_groups")
  labels <- if (!identical(by, "node")) {
    lapply(read_groups(by, res), function(lines) res$parameter[lines])
  }
  follow_up(res, function(member) find_groups(member, labels, control))
}

# The result for groups that the user listed, of the `kind` that the engine's verb is named for.
# `...` are any further fields of that verb.
# In a set, a query may have only some of a group's inputs, or none. If it has none of any group,
# the result has the `measures` as columns of 0. The column `rank_by` orders the lines.
listed_groups <- function(res, labels, control, kind, measures, rank_by, ...) {
  record <- result_record(res)
  is_first <- !duplicated(res$parameter)
  lines <- lapply(labels, function(group) which(res$parameter %in% group & is_first))
  sizes <- unname(lengths(lines))
  has_inputs <- sizes > 0
  reply <- if (any(has_inputs)) {
    groups <- list(inputs = input_fields(res, unlist(lines)), sizes = sizes[has_inputs])
    ask_again(kind, record, control, groups = groups, ...)
  } else {
    list(columns = rlang::rep_named(measures, list(double())))
  }
  figures <- lapply(reply$columns, function(x) replace(double(length(sizes)), has_inputs, x))
  columns <- c(list(group = as_label(names(labels)), size = sizes), figures)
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

read_groups <- function(by, res) {
  if (!is_event(by) || !is.list(by) || !length(by) || anyDuplicated(names(by))) {
    fail_input(
      "`by` must be \"node\", or a list of groups with distinct names and at least one label each.",
      "For example: `split(res$parameter, res$node)`."
    )
  }
  Map(
    function(labels, name) {
      lines <- match_labels(labels, res$parameter)
      if (anyNA(lines)) {
        label <- labels[is.na(lines)][1]
        fail_input(
          sprintf(
            "The group %s holds %s, which is no `parameter` of `res`.",
            quoted(name),
            quoted(label)
          ),
          suggest_labels(label, res$parameter, "label")
        )
      }
      unique(lines)
    },
    by,
    names(by)
  )
}
