# The reference's decomposition by Monte Carlo, for inputs that are too many for a grid.

# Pick-freeze estimates from two independent samples of sets, A and B.
ref_by_monte_carlo <- function(net, outputs, laws, rows, count) {
  sets_a <- ref_drawn_sets(net, laws, count)
  sets_b <- ref_drawn_sets(net, laws, count)
  known <- list()
  # The outputs with the rows of `group` from B, and the others from A.
  mixed <- function(group) {
    key <- paste(c("from B:", intersect(rows, group)), collapse = " ")
    if (is.null(known[[key]])) {
      sets <- sets_a
      entries <- unlist(net$entries[intersect(rows, group)])
      sets[, entries] <- sets_b[, entries]
      known[[key]] <<- ref_rests(net, outputs, sets)
    }
    known[[key]]
  }
  change_at_a <- function(group) mixed(group) - mixed(NULL)
  change_at_b <- function(group) mixed(rows) - mixed(setdiff(rows, group))
  joint_change <- function(change, pair) change(pair) - change(pair[[1]]) - change(pair[[2]])

  halved_squares <- rowSums(change_at_a(rows)^2) / 2
  variance <- mean(halved_squares)
  rounding <- sum(colMeans((ref_rests(net, outputs, sets_a, blur = TRUE) - mixed(NULL))^2))
  noise <- 5 * sqrt(rounding / variance)
  standard_error <- function(x) stats::sd(x) / sqrt(count)
  share <- function(by_output) {
    estimates <- rowSums(by_output)
    value <- mean(estimates) / variance
    new_figure(value, standard_error(estimates - value * halved_squares) / variance, noise)
  }
  # With the rows in a random order, a row's Shapley effect is what it adds to the total variance of
  # those before it.
  places <- matrix(stats::runif(count * length(net$rows)), count)
  shapley <- function(row) {
    if (!row %in% rows) {
      return(new_figure(0))
    }
    sets <- sets_a
    for (other in rows) {
      is_before <- places[, other] < places[, row]
      sets[is_before, net$entries[[other]]] <- sets_b[is_before, net$entries[[other]]]
    }
    without <- ref_rests(net, outputs, sets) - mixed(NULL)
    sets[, net$entries[[row]]] <- sets_b[, net$entries[[row]]]
    share(((ref_rests(net, outputs, sets) - mixed(NULL))^2 - without^2) / 2)
  }
  means <- (mixed(NULL) + mixed(rows)) / 2
  list(
    mean = new_figure(
      ref_offsets(net, outputs) + colMeans(means),
      apply(means, 2, standard_error),
      sqrt(rounding)
    ),
    variance = new_figure(variance, standard_error(halved_squares), noise * variance),
    closed = function(group) share(change_at_a(group) * change_at_b(group) / 2),
    total = function(group) share((change_at_a(group)^2 + change_at_b(group)^2) / 4),
    shapley = shapley,
    second_order = function(pair) {
      share(-joint_change(change_at_a, pair) * joint_change(change_at_b, pair) / 4)
    },
    total_interaction = function(pair) {
      share((joint_change(change_at_a, pair)^2 + joint_change(change_at_b, pair)^2) / 8)
    }
  )
}
