# How often sampled indices lie within two of their standard errors of the truth. The truth is
# the exact method, or with evidence a run of 100 times as many samples.
library(bngsa)
source("tools/common.R")

seeds <- 1:40
queries <- c(benchmark_queries()[c("covid_measures", "alarm", "hepar2")], evidence_queries)
uncertainties <- list("beta_entries()" = beta_entries(), "dirichlet_rows(20)" = dirichlet_rows(20))
indices <- c("first_order", "total", "shapley")

coverage <- function(query, kind) {
  fit <- read_network(query$name)
  run <- function(seed, ...) {
    set.seed(seed)
    without_warnings(bn_sobol(
      fit,
      query$target,
      query$evidence,
      uncertainties[[kind]],
      shapley = TRUE,
      ...
    ))
  }
  samples <- summary(run(1, method = "sampling"))$samples
  truth <- run(0, control = bn_control(tolerance = 1e-6, max_samples = 100 * samples))
  true <- unlist(truth[indices])
  within <- vapply(
    seeds,
    function(seed) {
      found <- aligned_with(run(seed, method = "sampling"), truth)
      abs(unlist(found[indices]) - true) <= 2 * unlist(found[paste0(indices, "_se")])
    },
    logical(length(true))
  )
  share <- function(which) sprintf("%.1f%%", 100 * mean(within[which, ]))
  list(
    network = basename(query$name),
    findings = length(query$evidence),
    uncertainty = kind,
    "all indices" = share(true > 1e-12),
    "indices over 0.001" = share(true > 0.001)
  )
}

lines <- lapply(unname(queries), function(query) {
  lapply(names(uncertainties), coverage, query = query)
})
print_table("Standard errors", as_table(unlist(lines, recursive = FALSE)))
