# The parts of a term, for the property test. Each is drawn twice over: as `code` for the package,
# and as a vector with a value for each state of the net, for the reference.

# Each form gives the `code` of an event on some `nodes`, and the states in which it `holds`.
event_forms <- list(
  levels = list(weight = 4, draw = function(net, nodes) {
    nodes <- utils::head(nodes, pick(c(1, 1, 2)))
    chosen <- lapply(net$levels[nodes], pick)
    list(code = unlist(chosen), holds = has_levels(net, nodes, chosen))
  }),
  any_level = list(weight = 1, draw = function(net, nodes) {
    chosen <- lapply(net$levels[nodes[[1]]], function(x) pick_some(x, max(1, length(x) - 1)))
    list(code = chosen, holds = has_levels(net, nodes[[1]], chosen))
  }),
  formula = list(weight = 2, draw = function(net, nodes) {
    first <- draw_comparison(net, nodes[[1]])
    second <- draw_comparison(net, pick(nodes))
    formula <- pick(expression(a | b, a & b, !(a & b), !(a) | b))
    condition <- do.call(substitute, list(formula, list(a = first$code, b = second$code)))
    holds <- eval(formula, list(a = first$holds, b = second$holds))
    list(code = call("~", condition), holds = holds)
  })
)

state_labels <- function(net, node) {
  net$levels[[node]][net$states[, node]]
}

has_levels <- function(net, nodes, chosen) {
  Reduce(`&`, Map(function(node, levels) state_labels(net, node) %in% levels, nodes, chosen))
}

draw_comparison <- function(net, node) {
  name <- names(net$levels)[[node]]
  levels <- net$levels[[node]]
  is_ascii <- !is.na(iconv(name, "UTF-8", "ASCII"))
  left <- if (is_ascii) as.name(name) else bquote(.data[[.(name)]])
  operator <- pick(c("==", "!=", "%in%"))
  right <- pick_some(levels, if (operator == "%in%") max(1, length(levels) - 1) else 1)
  holds <- match.fun(operator)(state_labels(net, node), right)
  list(code = call(operator, left, right), holds = holds)
}

draw_event <- function(net, nodes) {
  event_forms[[pick_feature(event_forms)]]$draw(net, nodes)
}

# Each form gives the `code` of a target on some `nodes`, and its `values` for each output.
target_forms <- list(
  event = list(weight = 6, draw = function(net, nodes) {
    event <- draw_event(net, nodes)
    list(code = event$code, values = list(event$holds))
  }),
  whole_node = list(weight = 1.5, draw = function(net, nodes) {
    levels <- net$levels[[nodes[[1]]]]
    values <- lapply(stats::setNames(nm = levels), `==`, state_labels(net, nodes[[1]]))
    list(code = names(net$levels)[[nodes[[1]]]], values = values)
  }),
  expected_value = list(weight = 1.5, draw = function(net, nodes) {
    levels <- net$levels[[nodes[[1]]]]
    worth <- pick(c(0, 0, 1e6)) + pick_some(c(-20, 0, 1, 3.5, 500), length(levels))
    named <- shuffle(stats::setNames(worth, levels))
    code <- bquote(expected_value(.(names(net$levels)[[nodes[[1]]]]), .(named)))
    list(code = code, values = list(worth[net$states[, nodes[[1]]]]))
  })
)

# Each form gives a condition on some `nodes`: the code of `evidence` or `do`, the `weights` of the
# states, and any node that is `cut`.
condition_forms <- list(
  none = list(weight = 4, draw = function(net, nodes) no_condition(net)),
  evidence = list(weight = 4, draw = function(net, nodes) {
    event <- draw_event(net, nodes)
    list(evidence = event$code, weights = as.double(event$holds))
  }),
  likelihood = list(weight = 1, draw = function(net, nodes) {
    levels <- net$levels[[nodes[[1]]]]
    weights <- pick_some(c(0, 1e-9, 0.2, 0.7, 1, 30), length(levels))
    named <- shuffle(stats::setNames(if (any(weights > 0)) weights else weights + 1, levels))
    name <- names(net$levels)[[nodes[[1]]]]
    code <- bquote(setNames(list(likelihood(.(named))), .(name)))
    list(
      evidence = code,
      weights = unname(named[match(state_labels(net, nodes[[1]]), names(named))])
    )
  }),
  do = list(weight = 1.5, draw = function(net, nodes) {
    at_level(net, nodes[[1]], pick(net$levels[[nodes[[1]]]]), "do")
  }),
  do_and_evidence = list(weight = 1, draw = function(net, nodes) {
    set <- condition_forms$do$draw(net, nodes)
    seen <- condition_forms$evidence$draw(net, rev(nodes))
    list(do = set$do, evidence = seen$evidence, weights = set$weights * seen$weights, cut = set$cut)
  })
)

no_condition <- function(net) {
  list(weights = rep(1, nrow(net$states)))
}

# A node that is seen at a level, or set to it: `how` is "evidence" or "do".
at_level <- function(net, node, level, how) {
  condition <- list(weights = as.double(state_labels(net, node) == level))
  condition[[how]] <- stats::setNames(level, names(net$levels)[[node]])
  condition$cut <- if (how == "do") node
  condition
}

draw_condition <- function(net, nodes, allowed) {
  condition_forms[[pick_feature(only_features(condition_forms, allowed))]]$draw(net, nodes)
}
