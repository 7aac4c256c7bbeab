# The statements of the property test that build on others: updates, sample sizes and pools.

# `dirichlet_rows()` as the prior of new cases. Other rows than those of `nodes` keep that prior.
draw_update <- function(net) {
  ess <- max(least_ess(unlist(net$rows[net$used])), pick(c(5, 50)))
  cases <- draw_cases(net)
  law <- function(row, outputs) {
    shapes <- ess * net$rows[[row]] + cases$counts_of(row)
    unless_certain(net, row, dirichlet_law(shapes))
  }
  code <- bquote(data_posterior(
    .(cases$code),
    weights = "count",
    nodes = .(names(net$levels)[cases$nodes]),
    prior = dirichlet_rows(.(ess))
  ))
  list(code = code, rows = net$used, law = law)
}

# A row weighs as much as the cases that would meet it, in all its tied places.
draw_equivalent_sample <- function(net) {
  if (any(lengths(net$gates) > 0)) {
    return(draw_dirichlet_rows(net, draw_ess))
  }
  chances <- exp(drop(ref_joint(net, ref_fit_sets(net))))
  size <- pick(c(30, 1000, 1e6))
  law <- function(row, outputs) {
    by_node <- vapply(seq_along(net$levels), FUN.VALUE = 1, function(node) {
      sum(chances[net$source[[node]][net$column[[node]]] == row])
    })
    ess <- max(size * sum(by_node), 1)
    unless_certain(net, row, dirichlet_law(ess * net$rows[[row]]))
  }
  list(code = call("equivalent_sample", size), rows = net$used, law = law)
}

# Two experts give their own Betas for the same entries, of rows with two levels.
draw_pool <- function(net) {
  is_binary <- function(row) length(net$rows[[row]]) == 2 && can_vary(net$rows[[row]])
  rows <- pick_some(Filter(is_binary, net$used), pick(1:3))
  if (!length(rows)) {
    return(statement_forms$error_factor$draw(net))
  }
  weights <- c(Ann = 1, Bob = pick(c(1, 3)))
  answers <- lapply(rows, function(row) {
    keys <- draw_keys(net, list(row = row, level = 1))[c("node", "level", "row")]
    shapes <- replicate(2, pick_some(c(0.5, 2, 8, 30), 2), simplify = FALSE)
    lines <- Map(names(weights), shapes, f = function(expert, shapes) {
      data.frame(expert, keys, shape1 = shapes[[1]], shape2 = shapes[[2]])
    })
    laws <- lapply(shapes, function(shapes) entry_law(net$rows[[row]], 1, shapes))
    list(lines = do.call(rbind, lines), law = mixture_law(laws, proportions(unname(weights))))
  })
  columns <- as.list(do.call(rbind, lapply(answers, `[[`, "lines")))
  list(
    code = bquote(elicited(list2DF(.(columns)), weights = .(weights))),
    rows = rows,
    leaves_rest = TRUE,
    law = function(row, outputs) answers[[match(row, rows)]]$law
  )
}

# A row comes from one of `laws`, which lead by the same entry, with these `chances`.
mixture_law <- function(laws, chances) {
  weighted_sum <- function(parts) Reduce(`+`, Map(`*`, parts, chances))
  list(
    dimensions = 1,
    least_shape = min(vapply(laws, `[[`, 1, "least_shape")),
    level = laws[[1]]$level,
    draw = function(count) {
      all_draws <- do.call(rbind, lapply(laws, function(law) law$draw(count)))
      picked <- sample.int(length(laws), count, replace = TRUE, prob = chances)
      all_draws[(picked - 1) * count + seq_len(count), , drop = FALSE]
    },
    rule = function(size) {
      rules <- lapply(laws, function(law) law$rule(size))
      list(
        logs = do.call(rbind, lapply(rules, `[[`, "logs")),
        weights = unlist(Map(`*`, lapply(rules, `[[`, "weights"), chances))
      )
    },
    moments = function() {
      parts <- lapply(laws, function(law) law$moments())
      mean <- weighted_sum(lapply(parts, `[[`, "mean"))
      around_mean <- lapply(parts, function(part) part$covariance + tcrossprod(part$mean - mean))
      list(mean = mean, covariance = weighted_sum(around_mean))
    }
  )
}
