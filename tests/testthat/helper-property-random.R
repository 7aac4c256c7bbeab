# Small tools for the property test. Unlike sample(), these take one number as itself.

pick <- function(x) {
  x[[sample.int(length(x), 1)]]
}

# Up to `count` items, in a random order.
pick_some <- function(x, count) {
  x[sample.int(length(x), min(count, length(x)))]
}

shuffle <- function(x) {
  pick_some(x, length(x))
}

# The name of an entry of a list of features, each of which has a `weight`.
pick_feature <- function(features) {
  sample(names(features), 1, prob = vapply(features, `[[`, 1, "weight"))
}

happens <- function(chance) {
  stats::runif(1) < chance
}

log_uniform <- function(lower, upper) {
  exp(stats::runif(1, log(lower), log(upper)))
}

# A matrix with a line for each way to take one item of each vector. The first runs fastest.
all_combinations <- function(vectors) {
  if (length(vectors)) unname(as.matrix(expand.grid(unname(vectors)))) else matrix(0L, 1, 0)
}
