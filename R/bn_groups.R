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
  check_result(res, c("sobol", "decide"))
  if (identical(by, "node")) {
    return(follow_up(res, function(res) {
      record <- result_record(res)
      node_groups(record, precise_nodes(record, control_for(record, control)))
    }))
  }
  labels <- lapply(read_groups(by, res), function(lines) res$parameter[lines])
  follow_up(res, function(res) listed_groups(res, labels, control))
}

# In a set, a query may have only some of a group's inputs, or none.
listed_groups <- function(res, labels, control) {
  record <- result_record(res)
  lines <- lapply(labels, function(own) which(res$parameter %in% own & !duplicated(res$parameter)))
  sizes <- unname(lengths(lines))
  decision <- record$kind == "decide"
  names <- if (decision) c("evppi", "evppi_se") else c("first_order", "total")
  reply <- list(columns = rlang::rep_named(names, list(double())))
  if (any(sizes > 0)) {
    verb <- if (decision) "decide_groups" else "groups"
    reply <- ask_about_inputs(verb, res, unlist(lines), control, group_sizes = sizes[sizes > 0])
  }
  indices <- lapply(reply$columns, function(x) replace(double(length(sizes)), sizes > 0, x))
  columns <- c(list(group = as_label(names(labels)), size = sizes), indices)
  ranks <- order(-(columns$total %||% columns$evppi))
  follow_up_result(lapply(columns, `[`, ranks), kind_of_groups(record), record, reply)
}

kind_of_groups <- function(record) {
  if (record$kind == "decide") "decide_groups" else "groups"
}

node_groups <- function(record, reply) {
  nodes <- reply$columns
  network <- record$question$network
  tables <- tabulate(leading_nodes(network), length(network$nodes))[nodes$node + 1L]
  group <- list(group = paste0(network$nodes[nodes$node + 1L], shared_text(tables)))
  follow_up_result(c(group, nodes[names(nodes) != "node"]), kind_of_groups(record), record, reply)
}

# The analysis has the nodes' indices already, but sampled only until the inputs' were precise.
precise_nodes <- function(record, control) {
  check_class(control, "bngsa_control", "`bn_control()`")
  if (record$kind == "decide") {
    return(ask_uncertain("decide_groups", record$question, control, seed = record$seed))
  }
  if (
    !anyNA(record$nodes$total) &&
      max(0, record$nodes$first_order_se, record$nodes$total_se) <= control$tolerance
  ) {
    return(list(columns = record$nodes))
  }
  ask_uncertain(
    "nodes",
    record$question,
    control,
    seed = record$seed,
    sampled = record$details$method == "sampling"
  )
}

# The indices of a gate, or of tied tables, take work of their own, which the analysis left undone.
known_nodes <- function(record) {
  if (!anyNA(record$nodes$total)) {
    return(list(columns = record$nodes))
  }
  precise_nodes(record, control_for(record, NULL))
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
