# How often sampled indices lie within two of their standard errors of the truth. The truth is
# the exact method, or with evidence the mean of the other runs.
library(bngsa)
source("bench/common.R")

seeds <- 1:30
plain <- benchmark_queries()[intersect(c("covid_measures", "alarm", "hepar2"), papers_networks)]
queries <- c(plain, evidence_queries)
uncertainties <- list("beta_entries()" = beta_entries(), "dirichlet_rows(20)" = dirichlet_rows(20))
indices <- c("first_order", "total", "shapley")

coverage <- function(query, kind) {
  fit <- read_network(query$name)
  run <- function(...) {
    without_warnings(bn_sobol(
      fit,
      query$target,
      query$evidence,
      uncertainties[[kind]],
      shapley = TRUE,
      ...
    ))
  }
  first <- withr::with_seed(0, run())
  runs <- lapply(seeds, function(seed) {
    aligned_with(withr::with_seed(seed, run(method = "sampling")), first)
  })
  gather <- function(columns) {
    vapply(runs, function(res) unlist(res[columns]), unlist(first[indices]))
  }
  found <- gather(indices)
  se <- gather(paste0(indices, "_se"))
  true <- unlist(first[indices])
  error <- found - true
  if (length(query$evidence)) {
    # This scale leaves the error of the other runs' mean out of the difference.
    true <- rowMeans(found)
    error <- (found - true) * sqrt(length(seeds) / (length(seeds) - 1))
  }
  within <- abs(error) <= 2 * se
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
