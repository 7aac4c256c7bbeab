# The queries of the property test.
#
# A *term* has `values` (logical for an event), the `weights` of its evidence, and any node that
# `do` has `cut`. An *output* is an `expression` in `terms`. A *member* is one query: a list of
# outputs, which has several, named by level, for a whole node.

# Each form is arithmetic on the terms `a` and `b`. Those that are not `linear` take probabilities.
query_forms <- list(
  term = list(weight = 9, linear = TRUE, expression = quote(a)),
  complement = list(weight = 1, linear = TRUE, expression = quote(1 - a)),
  difference = list(weight = 2, linear = TRUE, expression = quote(a - b)),
  weighted_sum = list(weight = 1, linear = TRUE, expression = quote(100 * a + 3 * b - 20)),
  product = list(weight = 0.5, linear = FALSE, expression = quote(a * b)),
  ratio = list(weight = 2, linear = FALSE, expression = quote(a / b)),
  log = list(weight = 1, linear = FALSE, expression = quote(log(a))),
  log_complement = list(weight = 1, linear = FALSE, expression = quote(log(1 - a))),
  log_odds = list(weight = 0.5, linear = FALSE, expression = quote(log(a / (1 - a)))),
  log_ratio = list(weight = 2, linear = FALSE, expression = quote(log(a / b)))
)

forms_that_are <- function(linear) {
  names(Filter(function(form) form$linear == linear, query_forms))
}

# `allowed` names the `questions`, `forms`, `targets` and `conditions` to draw from, if not all.
# `roles` has the nodes for the `target`, and the `others`.
draw_query <- function(net, roles, allowed) {
  form_name <- pick_feature(only_features(query_forms, allowed$forms))
  form <- query_forms[[form_name]]
  targets <- only_features(target_forms, allowed$targets)
  target_name <- pick_feature(targets[form$linear | names(targets) != "expected_value"])
  target <- targets[[target_name]]$draw(net, roles$target)
  conditions <- if ("b" %in% all.vars(form$expression)) {
    draw_two_conditions(net, roles$others, allowed$conditions)
  } else {
    list(a = draw_condition(net, roles$others, allowed$conditions))
  }
  query <- new_drawn_query(form$expression, target, conditions)
  c(query, list(features = c(form_name, target_name)))
}

only_features <- function(features, names) {
  if (is.null(names)) features else features[names]
}

# Terms are most often compared at two levels of one node, or with and without a condition.
draw_two_conditions <- function(net, nodes, allowed) {
  levels <- shuffle(net$levels[[nodes[[1]]]])
  how <- pick(intersect(c("do", "evidence"), names(only_features(condition_forms, allowed))))
  if (length(levels) > 1 && happens(0.6)) {
    lapply(c(a = levels[[1]], b = levels[[2]]), function(x) at_level(net, nodes[[1]], x, how))
  } else {
    list(a = condition_forms[[how]]$draw(net, nodes), b = draw_condition(net, nodes, allowed))
  }
}

new_drawn_query <- function(expression, target, conditions) {
  term_code <- lapply(conditions, function(condition) {
    as.call(c(
      quote(bn_query),
      list(target$code),
      condition[names(condition) %in% c("evidence", "do")]
    ))
  })
  outputs <- lapply(target$values, function(values) {
    terms <- lapply(conditions, function(condition) {
      list(
        values = values,
        weights = condition$weights,
        cut = condition$cut,
        has_evidence = !is.null(condition$evidence)
      )
    })
    list(expression = expression, terms = terms)
  })
  list(code = do.call(substitute, list(expression, term_code)), outputs = outputs)
}

with_weights <- function(outputs, weights) {
  lapply(outputs, function(output) {
    output$terms <- lapply(output$terms, function(term) {
      term$has_evidence <- term$has_evidence || any(weights != 1)
      term$weights <- term$weights * weights
      term
    })
    output
  })
}

# Each form gives the code of a verb's `target` and `evidence`, and the `members`, which are named
# in a set.
question_forms <- list(
  one_query = list(weight = 8, draw = function(net, roles, allowed) {
    query <- draw_query(net, roles, allowed)
    list(target = query$code, members = list(query$outputs), features = query$features)
  }),
  shared_evidence = list(weight = 2, draw = function(net, roles, allowed) {
    query <- draw_query(net, roles, allowed)
    shared <- condition_forms[[pick(c("evidence", "likelihood"))]]$draw(net, rev(roles$others))
    members <- list(with_weights(query$outputs, shared$weights))
    list(
      target = query$code,
      evidence = shared$evidence,
      members = members,
      features = query$features
    )
  }),
  named_set = list(weight = 1.5, draw = function(net, roles, allowed) {
    queries <- list(
      first = draw_query(net, roles, allowed),
      `the other` = draw_query(net, draw_roles(net), allowed)
    )
    as_named_set(queries)
  }),
  levels_of_a_root = list(weight = 0.7, needs = "event", draw = function(net, roles, allowed) {
    roots <- which(lengths(net$parents) == 0)
    root <- roots[[which.max(lengths(net$levels[roots]))]]
    queries <- lapply(net$levels[[root]], function(level) {
      event <- at_level(net, root, level, "evidence")
      target <- list(code = event$evidence, values = list(event$weights > 0))
      new_drawn_query(quote(a), target, list(a = no_condition(net)))
    })
    as_named_set(stats::setNames(queries, paste("level", seq_along(queries))))
  }),
  cases = list(weight = 1.5, draw = function(net, roles, allowed) {
    roles$target <- roles$target[[1]]
    query <- draw_query(net, roles, allowed)
    nodes <- utils::head(setdiff(roles$others, roles$target), 2)
    names <- c("Ann", "case 2", "3")[seq_len(pick(2:3))]
    columns <- lapply(net$levels[nodes], function(x) sample(c(x, x, NA), length(names), TRUE))
    members <- lapply(stats::setNames(seq_along(names), names), function(case) {
      seen <- Map(columns, net$levels[nodes], f = function(x, all) {
        if (is.na(x[[case]])) all else x[[case]]
      })
      with_weights(query$outputs, as.double(has_levels(net, nodes, seen)))
    })
    evidence <- bquote(`row.names<-`(list2DF(.(columns)), .(names)))
    list(target = query$code, evidence = evidence, members = members, features = query$features)
  })
)

as_named_set <- function(queries) {
  list(
    target = as.call(c(quote(list), lapply(queries, `[[`, "code"))),
    members = lapply(queries, `[[`, "outputs"),
    features = unlist(lapply(queries, `[[`, "features"), use.names = FALSE)
  )
}

# The target's first node has several levels and a neighbour. Conditions are on the other nodes,
# and at times on that one too.
draw_roles <- function(net) {
  nodes <- seq_along(net$levels)
  has_levels <- lengths(net$levels) > 1
  is_linked <- lengths(net$parents) > 0 | nodes %in% unlist(net$parents)
  first <- pick(which(has_levels & is_linked))
  others <- shuffle(setdiff(nodes, first))
  list(target = c(first, others[[length(others)]]), others = c(others, if (happens(0.1)) first))
}

draw_question <- function(net, allowed = list()) {
  fits <- function(form) is.null(allowed$targets) || all(form$needs %in% allowed$targets)
  name <- pick_feature(Filter(fits, only_features(question_forms, allowed$questions)))
  question <- question_forms[[name]]$draw(net, draw_roles(net), allowed)
  question$features <- c(name, question$features)
  question
}
