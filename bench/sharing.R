# The benchmark's networks with shared numbers.

hidden_markov <- function(slices) {
  states <- paste0("H", seq_len(slices))
  signs <- paste0("O", seq_len(slices))
  levels <- rep(list(c("no", "yes"), c("low", "mid", "high")), each = slices)
  parents <- c(list(NULL), as.list(seq_len(slices - 1)), as.list(seq_len(slices)))
  move <- rep(list(c(0.9, 0.1, 0.2, 0.8)), slices - 1)
  emit <- rep(list(c(0.7, 0.2, 0.1, 0.1, 0.3, 0.6)), slices)
  fit <- make_fit(
    stats::setNames(levels, c(states, signs)),
    parents,
    c(list(c(0.5, 0.5)), move, emit)
  )
  case <- withr::with_seed(1, simulate_cases(fit, 1))
  list(
    bngsa::bn_tie(fit, list(states[-1], signs)),
    stats::setNames("yes", states[[slices]]),
    case[signs]
  )
}

# Each site has two conditions of its own and shares one with all others. They give its state by a
# table of 200 rows. The target is the loss of any site, step by step along a chain of ORs.
many_sites <- function(sites = 20) {
  withr::local_seed(1)
  table <- stats::runif(200, 0.005, 0.1)
  row <- function(size) proportions(stats::rexp(size))
  levels <- list(climate = letters[1:4])
  parents <- list(NULL)
  tables <- list(row(4))
  for (site in seq_len(sites)) {
    at <- length(levels)
    site_levels <- list(
      habitat = letters[1:5],
      threat = letters[1:10],
      lost = c("no", "yes"),
      any = c("no", "yes")
    )
    levels[paste0(names(site_levels), site)] <- site_levels
    parents[at + 1:4] <- list(NULL, NULL, c(1, at + 1:2), c(at + 3, if (site > 1) at))
    either <- c(1, 0, rep(0:1, if (site > 1) 3 else 1))
    tables[at + 1:4] <- list(row(5), row(10), rbind(1 - table, table), either)
  }
  fit <- bngsa::bn_tie(make_fit(levels, parents, tables), paste0("lost", seq_len(sites)))
  list(fit, stats::setNames("yes", paste0("any", sites)), NULL)
}

tied_tables <- function() {
  cases <- list(
    "hidden Markov, 100 slices" = hidden_markov(100),
    "hidden Markov, 1,000 slices" = hidden_markov(1000),
    "20 sites that share 200 rows" = many_sites()
  )
  Map(names(cases), cases, f = function(name, arguments) {
    run <- function() {
      withr::with_seed(1, do.call(bngsa::bn_sobol, c(arguments, list(bngsa::dirichlet_rows(50)))))
    }
    figures <- summary(without_warnings(run()))
    list(
      network = name,
      s = median_seconds(run),
      samples = figures$samples,
      "largest s.e." = figures$largest_se
    )
  })
}

noisy_gate <- function(causes = 16) {
  absent <- Reduce(
    outer,
    lapply(seq(0.05, 0.4, length.out = causes), function(p) c(1, 1 - p)),
    0.99
  )
  parents <- c(rep(list(NULL), causes), list(seq_len(causes)))
  fit <- binary_fit(parents, c(rep(list(0.3), causes), list(1 - c(absent))))
  target <- stats::setNames("yes", names(fit)[[causes + 1]])
  gate <- bngsa::bn_noisy(fit, names(target))
  seconds <- median_seconds(function() {
    bngsa::bn_sobol(gate, target, NULL, bngsa::dirichlet_rows(20))
  })
  list(list(causes = as.integer(causes), "indices, ms" = 1000 * seconds))
}
