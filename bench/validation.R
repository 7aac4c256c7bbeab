# Prints the figures of docs/validation.md that concern the paper and its authors' code.
library(bngsa)
source("bench/common.R")
authors <- utils::read.csv(shared_path("reference", "tnprob.csv"))

on_grid <- function(fit, target, method = "tt") {
  without_warnings(bn_sobol(fit, target, uncertainty = beta_entries(points = 8), method = method))
}
spearman <- function(res, index) {
  stats::cor(res$sensitivity_value, res[[index]], method = "spearman")
}
fixed <- function(x, digits = 4) sprintf("%.*f", digits, x)

# The columns named "paper" are from Ballester-Ripoll and Leonelli (2025).
covid <- read_network("covid_measures")
beside <- function(target, figures, paper) {
  grid <- figures(on_grid(covid, target))
  data.frame(
    figure = names(grid),
    paper = paper,
    "8 points" = unname(grid),
    exact = unname(figures(without_warnings(bn_sobol(covid, target)))),
    check.names = FALSE
  )
}

print_table(
  "P(COUNTRYFIN = Agree)",
  beside(
    c(COUNTRYFIN = "Agree"),
    function(res) {
      c(
        inputs = nrow(res),
        "top input, first order" = fixed(res$first_order[[1]]),
        "top input, total" = fixed(res$total[[1]]),
        "Spearman, sensitivity value with first order" = fixed(spearman(res, "first_order"), 3),
        "Spearman, sensitivity value with total" = fixed(spearman(res, "total"), 3),
        "rank of the entry of value 0.9732" = which(round(res$value, 4) == 0.9732),
        "its variance" = sprintf("%.2g", res$sd[round(res$value, 4) == 0.9732]^2)
      )
    },
    c("55", "0.5627", "0.6008", "0.507", "0.461", "31", "0.02")
  )
)

print_table(
  "P(INFO = Radio)",
  beside(
    c(INFO = "Radio"),
    function(res) {
      young <- which(res$node == "INFO" & res$row == 1)
      c(
        "its rank" = young,
        "its sensitivity value" = fixed(res$sensitivity_value[[young]], 3),
        "its total index" = fixed(res$total[[young]])
      )
    },
    c("8", "0.161", "under 0.0015")
  )
)

printed <- data.frame(
  row.names = papers_networks,
  inputs = c(7.2, 17.6, 25, 76.2, 8.2, 27.6, 32.2, 16.2),
  elements = c(1622.2, 974.4, 3156.4, 1.25e5, 4662.2, 4318.2, 7480.4, 2296.4),
  interaction = c(0.022, 0.022, 0.02, 0.064, 0.084, 0.15, 0.018, 0.032),
  gap = c(0.24, 0.27, 0.26, 0.21, 0.19, 0.45, 0.15, 0.13),
  seconds = c(0.39, 0.58, 1.39, 13.36, 0.35, 3.1, 2.71, 0.74)
)

# Gives NULL for a target that has no input, or that the tensor-train method refuses.
measure <- function(fit, target) {
  figures <- function(res) {
    c(interaction = max(res$interaction), gap = max(abs(res$total - res$sensitivity_value)))
  }
  tryCatch(
    {
      seconds <- c(
        elapsed(grid <- on_grid(fit, target)),
        elapsed(exact <- without_warnings(bn_sobol(fit, target)))
      )
      c(
        inputs = nrow(grid),
        elements = summary(grid)$elements_after,
        grid = figures(grid),
        exact = figures(exact),
        grid.seconds = seconds[[1]],
        exact.seconds = seconds[[2]]
      )
    },
    bngsa_error_no_variance = function(error) NULL,
    bngsa_error_too_large = function(error) NULL
  )
}

compare <- function(name) {
  fit <- read_network(network_names()[basename(network_names()) == name][[1]])
  set.seed(match(name, papers_networks))
  runs <- list()
  draws <- 0L
  while (length(runs) < 5) {
    draws <- draws + 1L
    runs[[length(runs) + 1]] <- measure(fit, random_event(fit, sample(names(fit), 1)))
  }
  means <- Reduce(`+`, runs) / 5
  join <- function(figure, columns) {
    paste(
      trimws(formatC(
        signif(c(printed[name, figure], means[columns]), 3),
        3,
        format = "fg",
        big.mark = ","
      )),
      collapse = " / "
    )
  }
  three <- function(figure) join(figure, paste0(c("grid.", "exact."), figure))
  list(
    network = name,
    draws = draws,
    inputs = join("inputs", "inputs"),
    elements = join("elements", "elements"),
    "largest interaction" = three("interaction"),
    "largest gap" = three("gap"),
    seconds = three("seconds")
  )
}
print_table("Eight networks: paper / 8 points / exact", as_table(lapply(papers_networks, compare)))

agreement <- lapply(
  unname(split(authors, authors[c("network", "target")], drop = TRUE)),
  function(lines) {
    target <- stats::setNames(lines$target_level[[1]], lines$target[[1]])
    fit <- read_network(lines$network[[1]])
    res <- on_grid(fit, target)
    gap <- function(other) {
      sprintf(
        "%.0e",
        max(abs(
          aligned_with(res, other)[c("first_order", "total")] - other[c("first_order", "total")]
        ))
      )
    }
    list(
      network = basename(lines$network[[1]]),
      target = paste(names(target), "=", target),
      "inputs, theirs" = nrow(lines),
      "inputs, ours" = nrow(res),
      "tt against theirs" = gap(lines),
      "tt against exact" = gap(on_grid(fit, target, "exact"))
    )
  }
)
print_table("The authors' code", as_table(agreement))
