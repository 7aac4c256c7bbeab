# How close approximate plans come. The truth is a simulation that draws the tables, draws the data
# and updates, on the chest clinic network.
library(bngsa)
source("bench/common.R")

simulation <- reticulate::import_from_path("updating", "bench")

compare <- function(name, target, evidence, uncertainty, law, budget) {
  set.seed(1)
  plan <- without_warnings(bn_plan(bn_sobol(chest_clinic, target, evidence, uncertainty), budget))
  nodes <- lapply(unname(unclass(chest_clinic)), function(node) {
    list(
      parents = as.list(match(node$parents, names(chest_clinic)) - 1L),
      first = as.list(matrix(node$prob, 2)[1, ])
    )
  })
  numbers <- function(event) peer_numbers(chest_clinic, names(event), event)
  truth <- simulation$Study(nodes, numbers(target), numbers(evidence), law)
  rows <- unname(Map(list, match(plan$node, names(chest_clinic)) - 1L, plan$row - 1L))
  left <- function(n) truth$expected_variance(rows, as.list(as.integer(n)))
  after <- left(plan$n)
  before <- left(0 * plan$n)
  list(
    query = name,
    uncertainty = paste(law, collapse = " "),
    budget = budget,
    "variance left, as stated" = summary(plan)$expected_variance / summary(plan)$variance,
    simulated = after / before,
    "of the best plan found" = truth$improved(rows, as.list(as.integer(plan$n))) / before
  )
}

laws <- list(list("dirichlet", 20), list("factor", 2), list("factor", 5))
queries <- list(
  "P(dysp)" = list(c(dysp = "yes"), NULL),
  "P(bronc given dysp)" = list(c(bronc = "yes"), c(dysp = "yes")),
  "P(lung given dysp, xray)" = list(c(lung = "yes"), c(dysp = "yes", xray = "yes"))
)
cases <- expand.grid(
  budget = c(100, 1000),
  law = seq_along(laws),
  query = names(queries),
  stringsAsFactors = FALSE
)
lines <- Map(cases$query, laws[cases$law], cases$budget, f = function(name, law, budget) {
  uncertainty <- (if (law[[1]] == "factor") error_factor else dirichlet_rows)(law[[2]])
  compare(name, queries[[name]][[1]], queries[[name]][[2]], uncertainty, law, budget)
})
print_table("Plans", as_table(lines))
