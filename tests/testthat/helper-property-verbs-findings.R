# The check of bn_findings().

try_findings <- function(trial) {
  net <- trial$net
  question <- draw_for(trial, list(forms = "term"))
  uncertainty <- if (happens(0.4)) draw_uncertainty(net, query_free_statements())
  trial$features <- c(trial$features, uncertainty$features)
  outcome <- run_verb(
    trial,
    "bn_findings",
    question,
    uncertainty = uncertainty$code,
    control = sampling_control(),
    warnings = c(uncertainty$warnings, "precision")
  )
  terms <- lapply(question$members, outcome_term)
  refusals <- Map(question$members, terms, f = function(outputs, term) {
    due <- c(ref_refusal(net, outputs), if (is_settled(net, term)) "no_variance")
    if (length(due) || is.null(uncertainty)) {
      return(new_refusal(due[1]))
    }
    is_certain <- !information_varies(net, term, uncertainty$laws(outputs))
    new_refusal(if (is_certain) "no_variance", must = FALSE)
  })
  for (answer in answered_members(
    trial,
    outcome,
    question$members,
    refusals,
    may_be_empty = TRUE
  )) {
    term <- terms[[answer$place]]
    lines <- as.data.frame(answer$lines)
    hold_descending(lines$mutual_information, "mutual_information")
    for (node in seq_along(net$levels)) {
      hold_finding(trial, term, node, lines[lines$node == names(net$levels)[[node]], ])
    }
    if (!is.null(uncertainty) && nrow(lines)) {
      hold_information_interval(trial, term, uncertainty$laws(answer$outputs), lines[1, ])
    }
  }
}

# A member's term, with the `outcomes` of its target in each state.
outcome_term <- function(outputs) {
  term <- outputs[[1]]$terms[[1]]
  by_level <- by_column(outputs, function(output) output$terms[[1]]$values)
  term$outcomes <- if (length(outputs) > 1) max.col(by_level, "first") else term$values
  term
}

is_settled <- function(net, term) {
  sum(ref_masses(net, term, ref_fit_sets(net), term$outcomes, unique(term$outcomes)) > -Inf) < 2
}

# Whether the uncertainty moves what any node other than the target tells.
information_varies <- function(net, term, laws) {
  sets <- ref_drawn_sets(net, laws, 20)
  varies <- function(node) {
    bits <- ref_information(ref_finding_chances(net, term, node, sets))
    !is_target_node(net, term, node) && diff(range(bits)) > information_noise
  }
  any(vapply(seq_along(net$levels), varies, NA))
}

is_target_node <- function(net, term, node) {
  all(tapply(term$outcomes, net$states[, node], function(x) all(x == x[[1]])))
}

# The chances (sets, levels of `node`, outcomes) given the evidence.
ref_finding_chances <- function(net, term, node, sets) {
  outcomes <- unique(term$outcomes)
  size <- length(net$levels[[node]])
  cell <- net$states[, node] + size * (match(term$outcomes, outcomes) - 1)
  masses <- ref_masses(net, term, sets, cell, seq_len(size * length(outcomes)))
  array(exp(masses - ref_log_sum(masses)), c(nrow(sets), size, length(outcomes)))
}

# The mutual information in bits of each set, as a sum of parts that are not negative.
ref_information <- function(chances) {
  by_level <- rowSums(chances, dims = 2)
  bits <- 0
  for (outcome in seq_len(dim(chances)[[3]])) {
    joint <- matrix(chances[,, outcome], nrow(chances))
    apart <- by_level * rowSums(joint)
    parts <- ifelse(joint > 0, joint * log(joint / apart), 0) - joint + apart
    bits <- bits + rowSums(parts) / log(2)
  }
  bits
}

# Those parts are differences of chances, so they err by this much.
information_noise <- 1e-14

hold_finding <- function(trial, term, node, line) {
  net <- trial$net
  name <- names(net$levels)[[node]]
  chances <- ref_finding_chances(net, term, node, ref_fit_sets(net))
  bits <- new_figure(ref_information(chances), noise = information_noise)
  if (!nrow(line)) {
    is_target <- is_target_node(net, term, node)
    return(if (!is_target) hold(trial, paste("The information of the unlisted", name), 0, bits))
  }
  hold(trial, paste("mutual_information of", name), line$mutual_information, bits)
  joint <- matrix(chances, dim(chances)[[2]])
  by_outcome <- colSums(joint)
  entropy <- -sum((by_outcome * log2(by_outcome))[by_outcome > 0])
  share <- new_figure(bits$value / entropy, noise = 2 * information_noise / entropy)
  hold(trial, paste("share of", name), line$share, share)
  if (is.double(term$outcomes)) {
    worth <- unique(term$outcomes) - term$outcomes[[1]]
    deviations <- worth - sum(worth * by_outcome)
    explained <- sum(drop(joint %*% deviations)^2 / rowSums(joint), na.rm = TRUE)
    reduction <- new_figure(explained, noise = information_noise * max(worth^2))
    hold(trial, paste("variance_reduction of", name), line$variance_reduction, reduction)
  }
}

hold_information_interval <- function(trial, term, laws, line) {
  net <- trial$net
  sets <- ref_drawn_sets(net, laws, 4000)
  bits <- ref_information(ref_finding_chances(net, term, match(line$node, names(net$levels)), sets))
  chances <- c(0.025, 0.975)
  # The package takes a thousand draws or more.
  allowed <- most_standard_errors * sqrt(prod(chances) * (1 / 1000 + 1 / nrow(sets)))
  interval <- c(line$lower, line$upper)
  hold_quantiles(trial, "the interval", interval, chances, bits, information_noise, allowed)
}
