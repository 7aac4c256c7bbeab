# How often sampled indices lie within two of their standard errors of the truth. The truth is
# the exact method, or with evidence the mean of the other runs.
library(bngsa)
source("bench/common.R")

seeds <- 1:30
plain <- lapply(intersect(c("covid_measures", "alarm", "hepar2"), papers_networks), benchmark_query)
queries <- c(
  plain,
  evidence_queries,
  if (has_shared) diagnoses()[c("sachs", "child", "insurance", "win95pts 1")]
)
uncertainties <- list(
  "beta_entries()" = function(fit, query) beta_entries(),
  "dirichlet_rows(20)" = function(fit, query) dirichlet_rows(20),
  "error_factor(2)" = function(fit, query) error_factor(2),
  "dirichlet_posterior(), 300 cases" = function(fit, query) {
    dirichlet_posterior(simulate_cases(fit, 300))
  },
  "elicited(), 40 ranges" = function(fit, query) {
    lines <- as.data.frame(bn_sensitivity(fit, query$target, query$evidence))
    lines <- lines[lines$value > 0 & lines$value < 1, c("node", "row", "level", "value")]
    lines <- utils::head(lines[!duplicated(lines[1:2]), ], 40)
    lines[c("lower", "best", "upper")] <- lapply(-1:1, function(x) {
      stats::plogis(stats::qlogis(lines$value) + x)
    })
    elicited(lines)
  }
)
indices <- c("first_order", "total", "shapley")

coverage <- function(query, kind) {
  fit <- read_network(query$name)
  uncertainty <- withr::with_seed(1, uncertainties[[kind]](fit, query))
  run <- function(...) {
    without_warnings(bn_sobol(
      fit,
      query$target,
      query$evidence,
      uncertainty,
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
  estimates <- gather(indices)
  se <- gather(paste0(indices, "_se"))
  true <- unlist(first[indices])
  error <- estimates - true
  if (length(query$evidence)) {
    # This scale leaves the error of the other runs' mean out of the difference.
    true <- rowMeans(estimates)
    error <- (estimates - true) * sqrt(length(seeds) / (length(seeds) - 1))
  }
  within <- abs(error) <= 2 * se
  list(all = within[true > 1e-12, ], large = within[true > 0.001, ])
}

lines <- lapply(names(uncertainties), function(kind) {
  shares <- lapply(
    split(unname(queries), lengths(lapply(queries, `[[`, "evidence")) > 0),
    function(some) {
      covered <- lapply(some, coverage, kind)
      share <- function(name) 100 * mean(unlist(lapply(covered, `[[`, name)))
      least <- 100 * min(vapply(covered, function(x) mean(x$large), 1))
      sprintf("%.1f%% (%.1f%%; %.1f%%)", share("large"), least, share("all"))
    }
  )
  list(uncertainty = kind, "without evidence" = shares[[1]], "with evidence" = shares[[2]])
})
print_table(
  "Standard errors: indices over 0.001 (in the worst query; all indices)",
  as_table(lines)
)
